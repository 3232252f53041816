//! The `pairs` and `sketch` methods.

use super::{
    MAX_STATE_BYTES, Method,
    blocks::BLOCK,
    heavy_rows::{HeavyRows, Plan},
    pairs::{UnequalPairs, Widths},
    state_limit,
};
use crate::{Accuracy, Error, Estimate, Seed, Symbol};

const MAX_LENGTH: u64 = 1 << 48;

/// When the period does not divide the length, the first rows have one more column than the rest.
/// The two groups are separate matrices, whose distances add up.
#[derive(Clone, Debug)]
pub(super) struct Randomized<S> {
    method: Method,
    accuracy: Accuracy,
    period: u64,
    length: u64,
    matrices: [Matrix<S>; 2],
}

#[derive(Clone, Debug)]
struct Matrix<S> {
    rows: u64,
    columns: u64,
    /// The start of a block that the end of a chunk cut short.
    partial: Vec<S>,
    /// Independent copies, for a median. A matrix of one column needs none.
    copies: Vec<(UnequalPairs<S>, Option<HeavyRows<S>>)>,
}

impl<S: Symbol> Randomized<S> {
    pub fn new(
        method: Method,
        period: u64,
        length: u64,
        accuracy: Accuracy,
        seed: Seed,
    ) -> Result<Self, Error> {
        if length > MAX_LENGTH {
            let allowed = format!("at most 2^48 for the {method} method");
            return Err(Error::invalid("length", length, allowed));
        }
        let plan = (method == Method::Sketch).then(|| Plan::new(accuracy.epsilon()));
        let error = pair_error(method, accuracy.epsilon());
        let least_buckets = plan.map_or(BLOCK, |plan| plan.buckets);
        let widths = |rows, columns| Widths::new(error, least_buckets, rows, columns);
        let (columns, longer) = (length / period, length % period);
        let shapes = [(longer, columns + 1), (period - longer, columns)];
        let copies = |rows, columns| match (rows, columns) {
            (0, _) | (_, 0 | 1) => 0,
            _ => copies_for_median(accuracy.delta()),
        };
        // With two columns, the unequal pairs are the distance.
        let plan_for = |columns| plan.filter(|_| columns > 2);

        let most_bytes = shapes
            .iter()
            .map(|&(rows, columns)| match copies(rows, columns) {
                0 => 0,
                copies => {
                    let heavy =
                        plan_for(columns).map_or(0, |plan| plan.most_bytes::<S>(rows, columns));
                    (widths(rows, columns).most_bytes::<S>() + heavy) * copies as u64
                }
            });
        if most_bytes.sum::<u64>() > MAX_STATE_BYTES {
            return Err(state_limit(method, "raise epsilon or delta"));
        }

        let mut stream = seed.stream("period distance");
        let matrices = shapes.map(|(rows, columns)| {
            let copy = |_| {
                let pairs = UnequalPairs::new(widths(rows, columns), rows, &mut stream);
                let heavy = plan_for(columns).map(|plan| HeavyRows::new(plan, rows, &mut stream));
                (pairs, heavy)
            };
            let copies: Vec<_> = (0..copies(rows, columns)).map(copy).collect();
            let staged = if copies.is_empty() { 0 } else { rows };
            Matrix {
                rows,
                columns,
                partial: Vec::with_capacity(staged.min(BLOCK as u64) as usize),
                copies,
            }
        });
        Ok(Self {
            method,
            accuracy,
            period,
            length,
            matrices,
        })
    }

    pub fn heap_bytes(&self) -> usize {
        let mut bytes = 0;
        for matrix in &self.matrices {
            bytes += matrix.partial.capacity() * S::BYTES + size_of_val(&*matrix.copies);
            for (pairs, heavy) in &matrix.copies {
                bytes += pairs.heap_bytes() + heavy.as_ref().map_or(0, HeavyRows::heap_bytes);
            }
        }
        bytes
    }

    pub fn update(&mut self, position: u64, mut symbols: &[S]) {
        let longer = self.matrices[0].rows;
        let mut row = position % self.period;
        while !symbols.is_empty() {
            let taken = match row.checked_sub(longer) {
                None => self.matrices[0].take_block(row, symbols),
                Some(row) => self.matrices[1].take_block(row, symbols),
            };
            symbols = &symbols[taken..];
            row += taken as u64;
            if row == self.period {
                row = 0;
            }
        }
    }

    pub fn finish(&self) -> Estimate {
        let epsilon = self.accuracy.epsilon();
        let copies = self.matrices.iter().map(|m| m.copies.len()).max();
        let mut ranges: Vec<_> = (0..copies.unwrap_or(0))
            .map(|copy| {
                let [tall, short] = self.matrices.each_ref().map(|matrix| matrix.range(copy));
                (tall.0 + short.0, tall.1 + short.1)
            })
            .collect();
        ranges.sort_by(|left, right| left.0.total_cmp(&right.0));
        let (least, most) = ranges.get(ranges.len() / 2).copied().unwrap_or_default();
        if most == 0.0 {
            return Estimate::between(0.0, 0.0, 0.0);
        }
        let error = match self.method {
            Method::Pairs => pair_error(Method::Pairs, epsilon),
            _ => epsilon,
        };
        let ceiling = (self.length - self.period) as f64;
        let lower = (least / (1.0 + error)).ceil().clamp(1.0, ceiling);
        let upper = (most / (1.0 - error)).floor().clamp(lower, ceiling);
        // The least value is right for isolated errors, the common case, so stay as near it as the
        // factor 2 + ε allows.
        let value = least.round().max((upper / (2.0 + epsilon)).ceil());
        Estimate::between(lower, value.clamp(lower, upper), upper)
    }
}

impl<S: Symbol> Matrix<S> {
    /// Takes symbols from `row` to the end of its block at most, and returns how many.
    fn take_block(&mut self, row: u64, symbols: &[S]) -> usize {
        let index = row / BLOCK as u64;
        let end = self.rows.min((index + 1) * BLOCK as u64);
        let run = &symbols[..symbols.len().min((end - row) as usize)];
        if self.copies.is_empty() {
            return run.len();
        }
        let is_complete = row + run.len() as u64 == end;
        let block = if is_complete && self.partial.is_empty() {
            run
        } else {
            self.partial.extend_from_slice(run);
            &self.partial
        };
        if is_complete {
            for (pairs, heavy) in &mut self.copies {
                pairs.add_block(index, block);
                let ends_column = end == self.rows;
                if let Some(heavy) = heavy {
                    heavy.sample_block(index, block);
                    match pairs.xors() {
                        None => heavy.add_to_level_0(index as usize * BLOCK, block),
                        Some(xors) if ends_column => heavy.add_to_level_0(0, xors),
                        Some(_) => {}
                    }
                }
                if ends_column {
                    pairs.end_column();
                    heavy.iter_mut().for_each(HeavyRows::end_column);
                }
            }
            self.partial.clear();
        }
        run.len()
    }

    /// The least and the greatest distance that fit one copy's estimates, were they exact.
    fn range(&self, copy: usize) -> (f64, f64) {
        let Some((pairs, heavy)) = self.copies.get(copy) else {
            return (0.0, 0.0);
        };
        let (pairs, columns) = (pairs.estimate(self.columns), self.columns as f64);
        let (least, most) = (pairs / (columns - 1.0), 2.0 * pairs / columns);
        heavy.as_ref().map_or((least, most), |heavy| {
            let distance = (least + heavy.excess(self.columns, pairs)).min(most);
            (distance, distance)
        })
    }
}

/// The relative error allowed in the number of unequal pairs.
fn pair_error(method: Method, epsilon: f64) -> f64 {
    if method == Method::Sketch {
        return 0.4 * epsilon;
    }
    // The bounds are then (2 + ε)(1 + ε) apart, which leaves room for the value promised.
    let ratio = (1.0 + epsilon) * (1.0 + epsilon / 2.0);
    (ratio - 1.0) / (ratio + 1.0)
}

/// How many copies, each wrong with probability 1/20, have a median wrong with at most `delta`.
fn copies_for_median(delta: f64) -> usize {
    const WRONG: f64 = 0.05;
    let (mut half, mut failure, mut tie) = (0, WRONG, WRONG * (1.0 - WRONG));
    while failure > delta {
        // Two more copies matter only where the majority was by one.
        failure -= tie * (1.0 - 2.0 * WRONG);
        half += 1;
        tie *= WRONG * (1.0 - WRONG) * f64::from(4 * half + 2) / f64::from(half + 1);
    }
    2 * half as usize + 1
}

#[cfg(test)]
mod tests {
    use super::copies_for_median;

    #[test]
    fn the_copies_follow_the_binomial_tail() {
        // The tails for 3, 5 and 7 copies are 0.00725, 0.001158 and 0.000194.
        let deltas = [0.5, 0.05, 0.0073, 0.0072, 0.00116, 0.00115, 0.00019];
        assert_eq!(deltas.map(copies_for_median), [1, 1, 3, 5, 5, 7, 9]);
        assert!((27..=33).contains(&copies_for_median(1e-12)));
    }
}
