//! Hash families
//!
//! One member of each family, and the random bits that choose it.

use sl_hash::{
    Seed,
    kwise::{self, ShortHash},
    range_sum::{self, Eh3, ReedMuller},
    small_bias::{self, SmallBias, SparseBits, SparseConfig},
};

use super::{Scale, Suite, powers_of_two};

const SEED: Seed = Seed::new(1);

pub fn suite(suite: &mut Suite, _: Scale) {
    // `member` takes log2 of the number of keys, reports its state and returns its seed length.
    let mut family = |name: &str,
                      formula: &str,
                      bits: fn(f64) -> f64,
                      member: fn(u32, &dyn Fn(usize)) -> u64| {
        suite.case(name, |case| {
            case.sizes("Keys n", powers_of_two(10, 50, 10))
                .paper(formula, |n| bits(n.log2()))
                .max_exponent(0.1)
                .run(|n, meter| {
                    let seed_bits =
                        meter.measure(|| member(n.ilog2(), &|bytes| meter.state(bytes)));
                    meter.column("Random bits", seed_bits as f64);
                })
        });
    };
    family(
        "4-wise independent",
        "4 log n bits",
        |log| 4.0 * log,
        |log, state| {
            let hash = ShortHash::new(kwise::Config::new(4), log, SEED).unwrap();
            state(hash.state_bytes());
            hash.seed_bits()
        },
    );
    family(
        "Reed-Muller range sums",
        "log² n bits",
        |log| log * log,
        |log, state| {
            let signs = ReedMuller::new(range_sum::Config::new(log), SEED).unwrap();
            state(signs.state_bytes());
            signs.seed_bits()
        },
    );
    family(
        "EH3 range sums",
        "log n bits",
        |log| log,
        |log, state| {
            let signs = Eh3::new(range_sum::Config::new(log), SEED).unwrap();
            state(signs.state_bytes());
            signs.seed_bits()
        },
    );
    family(
        "small bias, 0.01",
        "2 log(n/bias) bits",
        |log| 2.0 * (log + 100f64.log2()),
        |log, state| {
            let string = SmallBias::new(small_bias::Config::new(1 << log, 0.01), SEED).unwrap();
            state(string.state_bytes());
            string.seed_bits()
        },
    );
    family(
        "sparse bits, density 1/64, error 0.01",
        "log n log(1/error) bits",
        |log| log * 100f64.log2(),
        |log, state| {
            let string = SparseBits::new(SparseConfig::new(1 << log, 6), SEED).unwrap();
            state(string.state_bytes());
            string.seed_bits()
        },
    );
}
