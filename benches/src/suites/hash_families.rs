//! Hash families
//!
//! One thread, random keys from memory.

use std::hint::black_box;

use sl_hash::{
    Seed,
    kwise::{self, KWiseHash},
    range_sum::{self, Eh3, ReedMuller},
    small_bias::{self, SmallBias},
};

use crate::{Scale, Suite};

const SEED: Seed = Seed::new(1);

pub fn suite(suite: &mut Suite, scale: Scale) {
    let count = scale.pick(1 << 14, 1 << 20);
    for k in [4, 32] {
        suite.case(format!("{k}-wise independent, in a batch"), |case| {
            let hash = KWiseHash::new(kwise::Config::new(k), SEED).unwrap();
            let mut keys = testkit::random_words(count, 1);
            case.work(count, "keys").alone(|_| {
                let expected = hash.hash(keys[count - 1]);
                hash.hash_many(&mut keys);
                assert_eq!(keys[count - 1], expected);
            })
        });
    }
    let config = range_sum::Config::new(32);
    let signs = ReedMuller::new(config, SEED).unwrap();
    prefix_sums(suite, "Reed-Muller", count, |end| signs.prefix_sum(end));
    let signs = Eh3::new(config, SEED).unwrap();
    prefix_sums(suite, "EH3", count, |end| signs.prefix_sum(end));

    suite.case("small-bias bits at random places of 2^40", |case| {
        let string = SmallBias::new(small_bias::Config::new(1 << 40, 0.01), SEED).unwrap();
        let words = testkit::random_words(count / 8, 1);
        case.work(words.len(), "bits").alone(|_| {
            let ones = words.iter().filter(|&word| string.bit(word >> 24).unwrap());
            assert!(ones.count().abs_diff(words.len() / 2) < words.len() / 10);
        })
    });
}

fn prefix_sums(suite: &mut Suite, name: &str, count: usize, sum: impl Fn(u64) -> Option<i64>) {
    suite.case(format!("{name} prefix sums of 32 bits"), |case| {
        let words = testkit::random_words(count, 1);
        case.work(count, "sums").alone(|_| {
            for end in words.iter().map(|word| word >> 32) {
                assert_eq!(black_box(sum(end).unwrap()) & 1, end as i64 & 1);
            }
        })
    });
}
