use sl_field::Backend;

use super::*;
use crate::kwise::tests::every_seed;

fn pack(bits: impl Iterator<Item = bool>) -> usize {
    bits.enumerate().map(|(i, bit)| usize::from(bit) << i).sum()
}

/// The chance that each parity test is odd, by a Walsh-Hadamard transform of the strings' counts.
fn odd_probabilities(length: u64, strings: impl Iterator<Item = usize>) -> Vec<f64> {
    let mut sums = vec![0i64; 1 << length];
    strings.for_each(|string| sums[string] += 1);
    for bit in 0..length {
        for block in sums.chunks_mut(2 << bit) {
            let (low, high) = block.split_at_mut(1 << bit);
            for (a, b) in low.iter_mut().zip(high) {
                (*a, *b) = (*a + *b, *a - *b);
            }
        }
    }
    let odd = |&sum: &i64| (1.0 - sum as f64 / sums[0] as f64) / 2.0;
    sums.iter().map(odd).collect()
}

/// Every member of the family that `model` belongs to.
fn every_member(model: &SparseBits) -> impl Iterator<Item = SparseBits> {
    (0..1u64 << model.seed_bits()).map(|mut seed| {
        let mut member = model.clone();
        for (place, element) in member.rows.iter_mut().enumerate() {
            let field = if place % (model.independence + 2) < model.independence {
                model.selector_field
            } else {
                model.string_field
            };
            *element = seed & field.largest();
            seed >>= field.bits();
        }
        member
    })
}

fn string(strings: &SparseBits, copy: usize) -> usize {
    pack((0..strings.length()).map(|index| strings.bit(copy, index).unwrap()))
}

#[test]
fn the_worst_parity_over_all_seeds_has_exactly_the_stated_bias() {
    for (length, bias) in [(1, 0.5), (7, 0.4), (16, 0.2), (16, 0.1), (18, 0.02)] {
        let model = SmallBias::new(Config::new(length, bias), Seed::new(0)).unwrap();
        let strings = every_seed(model.field.bits(), 2).map(|seed| {
            let (base, start) = (seed[0], seed[1]);
            let member = SmallBias {
                base,
                start,
                ..model
            };
            pack(member.bits())
        });
        let odd = odd_probabilities(length, strings);
        let biases = odd[1..].iter().map(|odd| (1.0 - 2.0 * odd).abs());
        assert_eq!(biases.fold(0.0, f64::max), model.bias());
        assert!(model.bias() <= bias);
    }
}

#[test]
fn random_access_agrees_with_the_sequence_on_every_back_end() {
    for bias in [0.3, 1e-6, 1e-18] {
        let string = SmallBias::new(Config::new(700, bias), Seed::new(2)).unwrap();
        let expected: Vec<_> = string.bits().map(Some).chain([None]).collect();
        for backend in Backend::available() {
            let bits: Vec<_> = backend.scope(|| (0..=700).map(|i| string.bit(i)).collect());
            assert_eq!(bits, expected);
        }
    }
}

#[test]
fn sparse_bits_fool_every_parity_over_all_seeds() {
    let cases = [(1, 0.05, 8), (2, 0.07, 2), (3, 0.07, 3), (4, 0.12, 8)];
    for (sparsity, error, max_weight) in cases {
        let config = SparseConfig::new(8, sparsity).with_error(error);
        let model = SparseBits::new(config.with_max_weight(max_weight), Seed::new(0)).unwrap();
        assert!(model.seed_bits() <= 20, "{} bits", model.seed_bits());
        let odd = odd_probabilities(8, every_member(&model).map(|member| string(&member, 0)));
        for (test, odd) in odd.into_iter().enumerate() {
            let weight = u64::from(test.count_ones());
            let excess = odd - config.odd_probability(weight.min(max_weight));
            assert!(excess >= -error && (excess <= error || weight > max_weight));
            assert!(weight != 1 || excess.abs() <= error / 4.0);
        }
    }
}

#[test]
fn pairwise_copies_are_independent_over_all_seeds() {
    let config = SparseConfig::new(4, 2).with_error(0.5).with_max_weight(2);
    let config = config.with_copies(4).with_pairwise_copies(true);
    let model = SparseBits::new(config, Seed::new(0)).unwrap();
    let members: Vec<[usize; 4]> = every_member(&model)
        .map(|member| [0, 1, 2, 3].map(|copy| string(&member, copy)))
        .collect();
    let mut alone = [0; 16];
    members.iter().for_each(|member| alone[member[0]] += 1);
    for (a, b) in [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)] {
        let mut together = [0; 256];
        for member in &members {
            together[16 * member[a] + member[b]] += 1;
        }
        for (pair, count) in together.into_iter().enumerate() {
            assert_eq!(count * members.len(), alone[pair / 16] * alone[pair % 16]);
        }
    }
}

#[test]
fn a_column_holds_the_bit_of_each_copy_on_every_back_end() {
    for (pairwise, length, copies) in [(false, 1 << 40, 130), (true, 1 << 40, 130), (true, 4, 256)]
    {
        let config = SparseConfig::new(length, 3).with_copies(copies);
        let strings = SparseBits::new(config.with_pairwise_copies(pairwise), Seed::new(4)).unwrap();
        for (backend, index) in Backend::available().flat_map(|b| [(b, 0), (b, length - 1)]) {
            let mut column = [0; 4];
            backend.scope(|| strings.xor_column(index, &mut column).unwrap());
            for copy in 0..copies {
                let bit = column[copy / 64] >> (copy % 64) & 1 == 1;
                assert_eq!(strings.bit(copy, index), Some(bit));
            }
        }
        assert!(strings.xor_column(length, &mut [0; 4]).is_err());
        assert!(strings.xor_column(0, &mut [0; 2]).is_err());
        assert_eq!(strings.bit(copies, 0), None);
    }
}

#[test]
fn seeds_grow_with_the_logarithm_of_the_length() {
    for log in [10, 20, 40, 60] {
        let uniform = SmallBias::new(Config::new(1 << log, 0.01), Seed::new(0)).unwrap();
        assert!(uniform.seed_bits() <= 2 * (log + 7));
        let sparse = SparseBits::new(SparseConfig::new(1 << log, 6), Seed::new(0)).unwrap();
        assert!(sparse.seed_bits() <= 20 * log);
    }
}

#[test]
fn bad_parameters_are_refused() {
    let seed = Seed::new(0);
    for bias in [0.0, 1.0, f64::NAN, 1e-9] {
        assert!(SmallBias::new(Config::new(1 << 60, bias), seed).is_err());
    }
    let good = SparseConfig::new(100, 3);
    for config in [
        SparseConfig::new(100, 0),
        SparseConfig::new(100, 65),
        good.with_error(f64::NAN),
        good.with_error(0.0),
        good.with_copies(0),
        good.with_copies(usize::MAX),
    ] {
        assert!(SparseBits::new(config, seed).is_err());
    }
}
