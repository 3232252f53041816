//! Hash families

use sl_hash::{
    Seed,
    kwise::{self, KWiseHash},
    range_sum::{self, Eh3, ReedMuller},
    small_bias::{SparseBits, SparseConfig},
};

use super::{Scale, Suite};

const SEED: Seed = Seed::new(1);

pub fn suite(suite: &mut Suite, _: Scale) {
    suite.case("4-wise independent, in a batch", |case| {
        let hash = KWiseHash::new(kwise::Config::new(4), SEED).unwrap();
        let mut keys = Vec::from_iter(0..1 << 16);
        case.count(|| {
            hash.hash_many(&mut keys);
            assert_eq!(keys[9], hash.hash(9));
        })
    });
    suite.case("range sums", |case| {
        let config = range_sum::Config::new(32);
        let reed_muller = ReedMuller::new(config, SEED).unwrap();
        let eh3 = Eh3::new(config, SEED).unwrap();
        let words = testkit::random_words(1 << 12, 1);
        case.count(|| {
            for end in words.iter().map(|word| word >> 32) {
                let sums = reed_muller.prefix_sum(end).unwrap() + eh3.prefix_sum(end).unwrap();
                assert_eq!(sums % 2, 0);
            }
        })
    });
    suite.case("columns of sparse bits", |case| {
        let strings =
            SparseBits::new(SparseConfig::new(1 << 30, 6).with_copies(256), SEED).unwrap();
        case.count(|| {
            let mut parities = [0; 4];
            (0..64).for_each(|index| strings.xor_column(index << 20, &mut parities).unwrap());
            assert_ne!(parities, [0; 4]);
        })
    });
}
