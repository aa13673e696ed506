//! Weighted chance, as actors and tasks use it.

use rand::Rng;
use rand_pcg::Pcg32;

/// Draws an index in proportion to its weight. Weight 0 is drawn only when all weigh 0.
pub(crate) fn draw(weights: impl Iterator<Item = f64> + Clone, rng: &mut Pcg32) -> usize {
    let (count, sum) =
        weights.clone().fold((0, 0.0), |(count, sum), weight| (count + 1, sum + weight));
    if count < 2 {
        return 0;
    }
    let unit: f64 = rng.random();
    if sum == 0.0 {
        return (unit * count as f64) as usize;
    }
    let (mut left, mut last) = (unit * sum, 0);
    for (index, weight) in weights.enumerate().filter(|(_, weight)| *weight > 0.0) {
        (left, last) = (left - weight, index);
        if left < 0.0 {
            break;
        }
    }
    last
}

/// Has a property test try the same cases in every run.
#[cfg(test)]
pub(crate) fn seeded() -> proptest::prelude::ProptestConfig {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(20);
    proptest::prelude::ProptestConfig { rng_seed, failure_persistence: None, ..Default::default() }
}
