//! Fitted exponents, quantiles and confidence intervals.

/// The least-squares slope of log y against log x; `None` without two different x.
pub fn fitted_exponent(points: &[(f64, f64)]) -> Option<f64> {
    let logs: Vec<_> = (points
        .iter()
        .map(|(x, y)| (x.max(1.0).ln(), y.max(1.0).ln())))
    .collect();
    let &(first_x, first_y) = logs.first()?;
    if logs.iter().all(|&(x, _)| x == first_x) {
        return None;
    }
    let mean_x = logs.iter().map(|(x, _)| x).sum::<f64>() / logs.len() as f64;
    let spread: f64 = logs.iter().map(|(x, _)| (x - mean_x).powi(2)).sum();
    // Any origin for y gives the same slope; this one makes a constant's exactly 0.
    let covariance: f64 = logs.iter().map(|(x, y)| (x - mean_x) * (y - first_y)).sum();
    Some(covariance / spread + 0.0)
}

/// The least value that at least `fraction` of the sorted, non-empty `values` do not exceed.
pub fn quantile(sorted: &[f64], fraction: f64) -> f64 {
    let rank = (fraction * sorted.len() as f64).ceil() as usize;
    sorted[rank.clamp(1, sorted.len()) - 1]
}

/// Clopper and Pearson's exact 95% interval for a rate. A fractional count is rounded outwards.
pub fn rate_interval(failures: f64, trials: u64) -> (f64, f64) {
    let lower = match failures.floor() as u64 {
        0 => 0.0,
        seen => rate_where_at_most(seen - 1, trials, 0.975),
    };
    let upper = match failures.ceil() as u64 {
        seen if seen >= trials => 1.0,
        seen => rate_where_at_most(seen, trials, 0.025),
    };
    (lower, upper)
}

/// The rate at which `trials` give at most `count` failures with the given probability.
fn rate_where_at_most(count: u64, trials: u64, probability: f64) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..50 {
        let rate: f64 = (low + high) / 2.0;
        let log_odds = rate.ln() - (-rate).ln_1p();
        let mut log_term = trials as f64 * (-rate).ln_1p();
        let mut at_most = 0.0;
        for i in 0..=count {
            at_most += log_term.exp();
            log_term += log_odds + ((trials - i) as f64 / (i + 1) as f64).ln();
        }
        if at_most > probability {
            low = rate;
        } else {
            high = rate;
        }
    }
    low
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exponents_of_known_curves() {
        let fit = |curve: fn(f64) -> f64| fitted_exponent(&[1e2, 1e4, 1e5].map(|x| (x, curve(x))));
        assert_eq!(fit(|_| 77.0), Some(0.0));
        assert!((fit(|x| 9.0 * x.sqrt()).unwrap() - 0.5).abs() < 1e-12);
        assert_eq!(fitted_exponent(&[(5.0, 5.0)]), None);
    }

    #[test]
    fn intervals_match_the_binomial_tables() {
        for (failures, trials, lower, upper) in [
            (0.0, 100, 0.0, 0.0362),
            (5.0, 100, 0.0164, 0.1128),
            (5.0, 10, 0.1871, 0.8129),
            (10.0, 10, 0.6915, 1.0),
        ] {
            let (low, high) = rate_interval(failures, trials);
            assert!((low - lower).abs() < 1e-4 && (high - upper).abs() < 1e-4);
        }
    }

    #[test]
    fn quantiles_are_by_nearest_rank() {
        let values = [1.0, 2.0, 3.0, 4.0];
        let found = [0.0, 0.5, 0.51, 1.0].map(|fraction| quantile(&values, fraction));
        assert_eq!(found, [1.0, 2.0, 3.0, 4.0]);
    }
}
