//! What holds for every stored sketch: order, chunking, sharding and the CPU leave the bytes alone,
//! and damage is an error.

use proptest::prelude::*;
use sl_field::Backend;
use sl_sketch::{
    Error, Seed, count, equality::Equality, euclidean, l0, lp_norm, lp_norm::Method, sparse, stored,
};
use testkit::SliceRandom;

use super::{accuracy, negated, stream};

/// Overwrites a word of the payload and mends the checksum.
pub fn forged(bytes: &[u8], offset: usize, word: u64) -> Vec<u8> {
    let mut body = bytes[..bytes.len() - 4].to_vec();
    body[stored::HEADER_BYTES + offset..][..8].copy_from_slice(&word.to_le_bytes());
    let checksum = crc32fast::hash(&body);
    [body, checksum.to_le_bytes().into()].concat()
}

/// Hostile values in each of the first words of the payload, and in the last.
pub fn forgeries(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let last = bytes.len() - stored::HEADER_BYTES - 12;
    let words = [
        0,
        1,
        3,
        256,
        1 << 24,
        1 << 40,
        1 << 63,
        !0,
        0.5f64.to_bits(),
    ];
    let offsets = (0..last.min(80)).step_by(8).chain([last]);
    offsets.flat_map(move |offset| words.map(|word| forged(bytes, offset, word)))
}

/// Lets the laws treat updates that can fail and those that cannot alike.
pub trait Succeed: Sized {
    fn succeed(self) {}
}
impl Succeed for () {}
impl Succeed for Result<(), Error> {
    fn succeed(self) {
        self.unwrap();
    }
}

/// `$make` takes a seed and a size, and `$query` runs the decoder.
macro_rules! laws {
    ($name:ident, $type:ty, $make:expr, $query:expr) => {
        mod $name {
            use super::*;

            fn sketch(seed: u64, updates: &[(u64, i64)]) -> $type {
                let mut sketch: $type = $make(Seed::new(seed), 0.5).unwrap();
                sketch.update(updates).succeed();
                sketch
            }

            proptest! {
                #![proptest_config(testkit::proptest_config(12))]

                #[test]
                fn the_bytes_depend_only_on_the_net_counts(seed: u64, length in 0..400usize) {
                    let mut updates = stream(length, 200, seed);
                    let expected = sketch(seed, &updates).to_bytes();

                    let noise = stream(300, u64::MAX, !seed);
                    updates.extend(negated(&noise).into_iter().chain(noise));
                    updates.shuffle(&mut testkit::rng(seed));
                    let mut shards = [(); 3].map(|()| sketch(seed, &[]));
                    for (turn, chunk) in testkit::chunks(&updates, seed).enumerate() {
                        shards[turn % 3].update(chunk).succeed();
                    }
                    let mut whole = <$type>::from_bytes(&shards[2].to_bytes()).unwrap();
                    whole.merge(&shards[0]).unwrap();
                    whole.merge(&shards[1]).unwrap();
                    prop_assert!(whole.to_bytes() == expected);
                }
            }

            #[test]
            fn insertions_are_changes_of_one_on_every_back_end() {
                let ones: Vec<_> = (0..300).map(|key| (key % 211, 1)).collect();
                let keys: Vec<_> = ones.iter().map(|update| update.0).collect();
                let expected = sketch(1, &ones).to_bytes();
                for backend in Backend::available() {
                    let mut inserted = sketch(1, &[]);
                    backend.scope(|| inserted.insert(&keys).succeed());
                    assert!(inserted.to_bytes() == expected, "{backend}");
                    backend.scope(|| inserted.update(&negated(&ones)).succeed());
                    assert!(inserted.to_bytes() == sketch(1, &[]).to_bytes());
                }
            }

            #[test]
            fn a_mismatched_partner_is_refused() {
                let mut ours = sketch(1, &[(5, 5)]);
                let before = ours.to_bytes();
                let finer: $type = $make(Seed::new(1), 0.25).unwrap();
                let sized = finer.to_bytes() != sketch(1, &[]).to_bytes();
                for partner in [sketch(2, &[])].into_iter().chain(sized.then_some(finer)) {
                    assert!(matches!(ours.merge(&partner), Err(Error::Mismatch { .. })));
                }
                assert!(ours.to_bytes() == before);
            }

            #[test]
            fn damage_is_an_error_and_a_forgery_no_panic() {
                let bytes = sketch(1, &stream(6, 6, 1)).to_bytes();
                for place in (0..bytes.len()).step_by(bytes.len() / 40) {
                    assert!(<$type>::from_bytes(&bytes[..place]).is_err());
                    let mut flipped = bytes.clone();
                    flipped[place] ^= 4;
                    assert!(<$type>::from_bytes(&flipped).is_err());
                }
                let mut refused = 0;
                for forgery in forgeries(&bytes) {
                    match <$type>::from_bytes(&forgery) {
                        Ok(sketch) => drop($query(&sketch)),
                        Err(Error::Damaged { .. }) => refused += 1,
                        Err(other) => panic!("{other}"),
                    }
                }
                assert!(refused > 0);
            }
        }
    };
}

laws!(
    equality_sketch,
    Equality,
    |seed, _: f64| Ok::<_, Error>(Equality::new(seed)),
    |sketch: &Equality| sketch.is_zero().to_string()
);
laws!(
    l0_sketch,
    l0::L0Sketch,
    |seed, epsilon| l0::L0Sketch::new(l0::Config::new(accuracy(epsilon, 0.05)), seed),
    |sketch: &l0::L0Sketch| format!("{:?}", sketch.estimate())
);
laws!(
    count_sketch,
    count::CountSketch,
    |seed, epsilon| count::CountSketch::new(count::Config::new(accuracy(epsilon, 0.01)), seed),
    |sketch: &count::CountSketch| format!("{} {}", sketch.count(0), sketch.count_error())
);
laws!(
    euclidean_sketch,
    euclidean::EuclideanSketch,
    |seed, epsilon| {
        euclidean::EuclideanSketch::new(euclidean::Config::new(accuracy(epsilon, 0.05)), seed)
    },
    |sketch: &euclidean::EuclideanSketch| format!("{:?}", sketch.norm())
);
laws!(
    stable_sketch,
    lp_norm::LpSketch,
    |seed, epsilon| lp_norm::LpSketch::new(lp_norm::Config::new(0.7, accuracy(epsilon, 0.2)), seed),
    |sketch: &lp_norm::LpSketch| format!("{:?}", sketch.norm())
);
laws!(
    levels_sketch,
    lp_norm::LpSketch,
    |seed, epsilon| {
        let config = lp_norm::Config::new(1.3, accuracy(epsilon, 0.01));
        lp_norm::LpSketch::new(config.with_method(Method::Levels), seed)
    },
    |sketch: &lp_norm::LpSketch| format!("{:?}", sketch.norm())
);
laws!(
    sparse_sketch,
    sparse::SparseRecovery<sparse::Counts>,
    |seed, epsilon: f64| sparse::SparseRecovery::new(
        sparse::Config::new((4.0 / epsilon) as usize),
        seed
    ),
    |sketch: &sparse::SparseRecovery<sparse::Counts>| sketch.recover()
);
