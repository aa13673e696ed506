//! Skin weights. glTF demands that each vertex's sum to 1, and many real files break that rule.

/// Four weights for each vertex.
pub(super) type Set = Vec<[f32; 4]>;

/// The sets, scaled so that each vertex's weights sum to 1, or nothing if they already do.
pub(super) fn mended(mut sets: Vec<Set>) -> Option<Vec<Set>> {
    let mut changed = false;
    for vertex in 0..sets.iter().map(Vec::len).min()? {
        let sum: f32 = sets.iter().flat_map(|set| set[vertex]).sum();
        if (sum - 1.0).abs() <= 2e-7 {
            continue;
        }
        changed = true;
        for (index, set) in sets.iter_mut().enumerate() {
            // A vertex with no weight follows its first joint.
            let whole = [f32::from(index == 0), 0.0, 0.0, 0.0];
            let is_sound = sum.is_normal() && sum > 0.0;
            set[vertex] = if is_sound { set[vertex].map(|weight| weight / sum) } else { whole };
        }
    }
    changed.then_some(sets)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_are_scaled_across_their_sets() {
        let sets = vec![vec![[1.0, 1.0, 0.0, 0.0], [0.0; 4]], vec![[2.0, 0.0, 0.0, 0.0], [0.0; 4]]];
        let first = vec![[0.25, 0.25, 0.0, 0.0], [1.0, 0.0, 0.0, 0.0]];
        let sound = vec![first, vec![[0.5, 0.0, 0.0, 0.0], [0.0; 4]]];
        assert_eq!(mended(sets), Some(sound.clone()));
        assert_eq!(mended(sound), None);
    }
}
