//! Finding the fingers of a hand.

use super::tree::{Tree, best};
use super::words::Place;
use crate::rig::role::{Finger, Limb, Role, Roles, Segment, Side};

/// More branches than these, below a hand, are not looked at.
const MOST_BRANCHES: usize = 64;

/// The bones of each unforked line that ends below `hand`, but for those in the palm.
fn digits(tree: &Tree, hand: usize) -> Vec<Vec<usize>> {
    let (mut digits, mut forks) = (Vec::new(), vec![hand]);
    while let Some(fork) = forks.pop().filter(|_| digits.len() < MOST_BRANCHES) {
        for start in tree.branches(fork) {
            let mut line = tree.line_from(start);
            if let Some(&next) = line.iter().find(|&&joint| tree.branches(joint).nth(1).is_some()) {
                forks.push(next);
                continue;
            }
            let meanings = &tree.meanings;
            let named = line.iter().find_map(|&joint| meanings[joint].finger);
            line.retain(|&joint| match named {
                Some(Finger::Thumb) => meanings[joint].finger == named,
                Some(_) => meanings[joint].finger == named && !meanings[joint].is_palm,
                None => !meanings[joint].is_palm,
            });
            digits.extend(Some(line).filter(|line| !line.is_empty()));
        }
    }
    digits
}

pub(super) fn assign(tree: &Tree, side: Side, roles: &mut Roles) {
    let arm = |segment| roles.limb(side, Limb::Arm, segment);
    let Some(hand) = arm(Segment::End).or(arm(Segment::Lower)) else { return };
    let mut digits = digits(tree, hand);
    let mut fingers: Vec<(Finger, Vec<usize>)> = (digits.iter())
        .filter_map(|line| Some((tree.meanings[line[0]].finger?, line.clone())))
        .collect();
    let is_named =
        |line: &[usize]| tree.meanings[line[0]].place_in(Limb::Arm) == Some(Place::Digit);
    if fingers.len() < digits.len().min(2) {
        // Without names, the thumb starts nearest to the wrist, and the others lie in order from it.
        let are_many = digits.len() >= 3;
        digits.retain(|line| is_named(line) || are_many && line.len() >= 2);
        let last_of = |line: &[usize]| line[line.len().min(2) - 1];
        let thumb = best(&digits, |line| -tree.distance(hand, last_of(line))).map(|line| line[0]);
        if let Some(thumb) = thumb.filter(|_| digits.len() >= 2) {
            let from_thumb = |line: &[usize]| tree.distance(thumb, line[0]);
            digits.sort_by(|a, b| from_thumb(a).total_cmp(&from_thumb(b)));
            fingers = Finger::ALL.into_iter().zip(digits.iter().cloned()).collect();
        }
    }
    // Beside a thumb and an index finger, one line that is just called a finger stands for the other three.
    let is_plain =
        |line: &&Vec<usize>| is_named(line) && fingers.iter().all(|(_, own)| own != *line);
    if let [rest] = digits.iter().filter(is_plain).collect::<Vec<_>>()[..]
        && fingers.iter().all(|(finger, _)| *finger < Finger::Middle)
    {
        fingers.push((Finger::Middle, rest.clone()));
    }
    for (finger, line) in fingers {
        for (bone, joint) in line.into_iter().take(3).enumerate() {
            roles.set(Role::Finger(side, finger, bone), Some(joint));
        }
    }
}
