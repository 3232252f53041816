//! The distance profile

use std::ops::ControlFlow;

use sl_algos::profile::{Alignment, Config, Engine, ProfileBuilder};
use sl_algos::{Accuracy, Seed};
use sl_sketch::suffix::{HeadCoder, HeadConfig, Manhattan};

use super::{Scale, Suite};

pub fn suite(suite: &mut Suite, _: Scale) {
    let accuracy = Accuracy::new(0.25, 0.1).unwrap();
    for (name, engine, p, m, length) in [
        ("exact, Hamming on DNA", Engine::Exact, 0.0, 1024, 60_000),
        ("exact, p = 0.5", Engine::Exact, 0.5, 256, 6000),
        ("exact, p = 1", Engine::Exact, 1.0, 1024, 30_000),
        ("exact, p = 2", Engine::Exact, 2.0, 1024, 30_000),
        ("sketch, p = 0", Engine::Sketch, 0.0, 2048, 6000),
        ("sketch, p = 1.5", Engine::Sketch, 1.5, 2048, 6000),
    ] {
        suite.case(name, |case| {
            let text = if p == 0.0 {
                testkit::dna(length, 1)
            } else {
                testkit::random_bytes(length, 1)
            };
            let config = Config::new(p, m as u64)
                .with_engine(engine)
                .with_accuracy(accuracy)
                .with_threads(1);
            case.count(|| {
                let mut builder = ProfileBuilder::new(config, Seed::new(1)).unwrap();
                builder.update(&text[1000..1000 + m]).unwrap();
                let mut profile = builder.finish().unwrap();
                let mut matches = 0;
                let mut count = |alignment: Alignment| {
                    matches += u32::from(alignment.moment() == 0.0);
                    ControlFlow::Continue(())
                };
                let _ = profile.update(&text, &mut count).unwrap();
                let _ = profile.finish(&mut count);
                assert_eq!(matches, 1);
            })
        });
    }
    suite.case("a sampled head, p = 1", |case| {
        let [prefix, block] = [1, 2].map(|seed| {
            testkit::random_bytes(4096, seed)
                .into_iter()
                .map(u32::from)
                .collect::<Vec<_>>()
        });
        let config = HeadConfig::new(Manhattan)
            .with_outlines(false)
            .with_accuracy(accuracy)
            .with_symbol_bits(8);
        case.count(|| {
            let mut coder = HeadCoder::new(config, &prefix, Seed::new(1)).unwrap();
            let head = coder.encode(&block).unwrap();
            assert!(head.is_sampled() && coder.decode(&head).unwrap()[4096] > 0.0);
        })
    });
}
