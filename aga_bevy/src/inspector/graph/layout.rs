//! The automatic layout: a column for each distance from the start, folded to suit a wide, low panel.

use super::Diagram;
use super::route::{LOOP_FIRST, LOOP_STEP};
use super::space::Space;
use bevy_egui::egui::{Pos2, Rect, Vec2, pos2, vec2};
use std::collections::VecDeque;

/// The width over the height that a large diagram aims for.
const ASPECT: f32 = 3.0;
const ROW_GAP: f32 = 40.0;
const COLUMN_GAP: f32 = 64.0;
/// A diagram narrower than this is never folded.
const UNFOLDED: f32 = 1200.0;

/// The centre of each node.
///
/// `sizes` and `homes` have an entry for each node, and `labels` a size for each edge. A pinned node stays
/// where it is. One with a home stays there if it has room, and the others keep clear of both.
pub(super) fn arrange(
    diagram: &Diagram,
    sizes: &[Vec2],
    labels: &[Vec2],
    homes: &[Option<Pos2>],
) -> Vec<Pos2> {
    // Around its centre, what each node covers with its loops.
    let mut prints: Vec<Rect> =
        sizes.iter().map(|&size| Rect::from_center_size(Pos2::ZERO, size)).collect();
    let mut gaps = vec![COLUMN_GAP; sizes.len()];
    let ranks = ranks(diagram);
    // More arrows need longer runs, or their labels meet.
    let crowding = 14.0 * diagram.edges.len().saturating_sub(4).min(8) as f32;
    for (index, edge) in diagram.sound_edges() {
        if edge.from == edge.to {
            let print = &mut prints[edge.to];
            print.min.y = print.min.y.min(LOOP_STEP - LOOP_FIRST - sizes[edge.to].y / 2.0);
            print.min.y -= LOOP_STEP;
            print.max.x = print.max.x.max(labels[index].x / 2.0);
            print.min.x = -print.max.x;
        } else {
            let later = if ranks[edge.from] > ranks[edge.to] { edge.from } else { edge.to };
            gaps[later] = gaps[later].max(labels[index].x + 48.0 + crowding);
        }
    }
    let mut centres = fold(&columns(diagram, &ranks), &prints, &gaps);
    let mut space = Space::default();
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.sort_by_key(|&node| (diagram.nodes[node].pinned.is_none(), homes[node].is_none()));
    for node in order {
        let pinned = diagram.nodes[node].pinned;
        centres[node] = pinned.or(homes[node]).unwrap_or(centres[node]);
        let (centre, print) = (&mut centres[node], prints[node]);
        let around = |centre: Pos2| print.translate(centre.to_vec2());
        let margin = if homes[node].is_some() { 0.0 } else { ROW_GAP / 3.0 };
        while pinned.is_none()
            && let Some(other) = space.touching(around(*centre).expand(margin)).next()
        {
            centre.y = other.bottom() + ROW_GAP - print.top();
        }
        space.take(around(*centre));
    }
    centres
}

/// The centres of boxes that are read down each column, as in an index.
pub(super) fn list(sizes: &[Vec2]) -> Vec<Pos2> {
    const GAP: f32 = 3.0;
    let usual = sizes.iter().fold(Vec2::ZERO, |sum, size| sum + *size) / sizes.len().max(1) as f32;
    let rows = (sizes.len() as f32 * usual.x / (usual.y + GAP) / ASPECT).sqrt().ceil() as usize;
    let columns = sizes.len().div_ceil(rows.max(1)).max(1);
    let (mut centres, mut left) = (Vec::new(), 0.0);
    for column in sizes.chunks(sizes.len().div_ceil(columns).max(1)) {
        let rows = column.iter().zip(0_u16..);
        centres.extend(
            rows.map(|(size, row)| pos2(left + size.x / 2.0, f32::from(row) * (size.y + GAP))),
        );
        left += column.iter().map(|size| size.x).fold(0.0, f32::max) + 2.0 * GAP;
    }
    centres
}

/// How many transitions lead to each node from the start, or else from another root.
///
/// Nodes that no arrow joins to another come last.
fn ranks(diagram: &Diagram) -> Vec<usize> {
    let count = diagram.nodes.len();
    let (mut next, mut entered) = (vec![Vec::new(); count], vec![false; count]);
    for (_, edge) in diagram.sound_edges().filter(|(_, edge)| edge.from != edge.to) {
        next[edge.from].push(edge.to);
        entered[edge.to] = true;
    }
    let mut roots: Vec<usize> =
        (0..count).filter(|&node| diagram.nodes[node].start || !next[node].is_empty()).collect();
    roots.sort_by_key(|&node| (!diagram.nodes[node].start, entered[node]));
    let (mut ranks, mut queue) = (vec![None::<usize>; count], VecDeque::new());
    for root in roots {
        queue.push_back((root, 0));
        while let Some((node, rank)) = queue.pop_front() {
            if ranks[node].is_none() {
                ranks[node] = Some(rank);
                queue.extend(next[node].iter().map(|&to| (to, rank + 1)));
            }
        }
    }
    let last = ranks.iter().flatten().max().map_or(0, |rank| rank + 1);
    ranks.into_iter().map(|rank| rank.unwrap_or(last)).collect()
}

/// The nodes of each column, from the top. Each lies level with its neighbours in the rank before.
fn columns(diagram: &Diagram, ranks: &[usize]) -> Vec<Vec<usize>> {
    let count = ranks.len();
    let mut levels = vec![Vec::new(); ranks.iter().max().map_or(0, |rank| rank + 1)];
    for (node, &rank) in ranks.iter().enumerate() {
        levels[rank].push(node);
    }
    let mut before = vec![Vec::new(); count];
    for (_, edge) in diagram.sound_edges() {
        for (early, late) in [(edge.from, edge.to), (edge.to, edge.from)] {
            if ranks[early] + 1 == ranks[late] {
                before[late].push(early);
            }
        }
    }
    let tallest = ((count as f32).sqrt().ceil() as usize).max(4);
    let (mut rows, mut columns) = (vec![0.0_f32; count], Vec::new());
    for level in levels.into_iter().filter(|level| !level.is_empty()) {
        let pull = |node: usize| {
            let sum: f32 = before[node].iter().map(|&early| rows[early]).sum();
            sum / before[node].len().max(1) as f32
        };
        let mut order: Vec<(f32, usize)> = level.iter().map(|&node| (pull(node), node)).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let level: Vec<usize> = order.into_iter().map(|(_, node)| node).collect();
        for (row, &node) in level.iter().enumerate() {
            rows[node] = row as f32;
        }
        let height = level.len().div_ceil(level.len().div_ceil(tallest));
        columns.extend(level.chunks(height).map(<[usize]>::to_vec));
    }
    columns
}

/// Sets the columns side by side, in bands that run to the right and back like a plough.
fn fold(columns: &[Vec<usize>], prints: &[Rect], gaps: &[f32]) -> Vec<Pos2> {
    let measure = |column: &Vec<usize>| {
        let width = column.iter().map(|&node| prints[node].width()).fold(0.0, f32::max);
        let height: f32 = column.iter().map(|&node| prints[node].height() + ROW_GAP).sum();
        (vec2(width, height), column.iter().map(|&node| gaps[node]).fold(0.0, f32::max))
    };
    let measures: Vec<(Vec2, f32)> = columns.iter().map(measure).collect();
    let width: f32 = measures.iter().map(|(size, gap)| size.x + gap).sum();
    let tallest = |part: &[(Vec2, f32)]| part.iter().map(|(size, _)| size.y).fold(1.0, f32::max);
    let bands = (width / tallest(&measures) / ASPECT).sqrt().round().min((width / UNFOLDED).ceil());
    let length = columns.len().div_ceil((bands as usize).max(1)).max(1);
    let mut centres = vec![Pos2::ZERO; prints.len()];
    let (mut x, mut top, mut direction) = (0.0_f32, 0.0_f32, 1.0_f32);
    for (band, measures) in columns.chunks(length).zip(measures.chunks(length)) {
        let (height, mut previous) = (tallest(measures), None::<f32>);
        for (column, (size, gap)) in band.iter().zip(measures) {
            x += previous.map_or(0.0, |width| direction * (gap + (width + size.x) / 2.0));
            previous = Some(size.x);
            // Centred on the boxes and not on their loops, so that a chain stays level.
            let loops = column.first().map_or(0.0, |&node| -2.0 * prints[node].center().y);
            let mut y = top + (height - size.y - loops) / 2.0;
            for &node in column {
                centres[node] = pos2(x, y - prints[node].top());
                y += prints[node].height() + ROW_GAP;
            }
        }
        (top, direction) = (top + height + ROW_GAP / 2.0, -direction);
    }
    centres
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: Vec2 = vec2(90.0, 30.0);

    fn boxes(diagram: &Diagram) -> Vec<Rect> {
        let homes = vec![None; diagram.nodes.len()];
        let labels = vec![vec2(40.0, 16.0); diagram.edges.len()];
        let centres = arrange(diagram, &vec![SIZE; homes.len()], &labels, &homes);
        centres.into_iter().map(|centre| Rect::from_center_size(centre, SIZE)).collect()
    }

    fn assert_apart(boxes: &[Rect]) {
        for (index, a) in boxes.iter().enumerate() {
            assert!(a.is_finite());
            assert!(boxes[..index].iter().all(|b| !a.intersects(*b)), "node {index} overlaps");
        }
    }

    fn shapes() -> [Diagram; 4] {
        [
            Diagram::numbered(200, (1..200).map(|to| (to - 1, to))),
            Diagram::numbered(200, (1..200).map(|to| (0, to))),
            Diagram::numbered(200, (0..600).map(|n| (n * 7 % 200, n * n % 199))),
            Diagram::numbered(200, []),
        ]
    }

    #[test]
    fn large_diagrams_are_wide_and_nothing_overlaps() {
        for diagram in shapes() {
            let boxes = boxes(&diagram);
            assert_apart(&boxes);
            let all = boxes.iter().fold(Rect::NOTHING, |all, one| all.union(*one));
            assert!((1.2..8.0).contains(&all.aspect_ratio()), "{all:?}");
        }
    }

    #[test]
    fn pinned_nodes_stay_and_the_others_make_way() {
        for mut diagram in shapes() {
            let taken = boxes(&diagram)[3].center();
            diagram.nodes[150].pinned = Some(taken);
            let boxes = boxes(&diagram);
            assert!(boxes[150].center().distance(taken) < 0.01);
            assert_apart(&boxes);
        }
    }

    #[test]
    fn a_short_chain_runs_level_from_left_to_right() {
        let boxes = boxes(&Diagram::numbered(3, [(0, 2), (2, 2), (2, 1), (1, 0)]));
        assert!(boxes[0].right() < boxes[2].left() && boxes[2].right() < boxes[1].left());
        assert!(boxes.iter().all(|one| (one.top() - boxes[0].top()).abs() < 0.01));
    }

    #[test]
    fn an_empty_diagram_and_a_loose_edge_do_no_harm() {
        assert!(boxes(&Diagram::default()).is_empty());
        assert_eq!(boxes(&Diagram::numbered(1, [(0, 9)])).len(), 1);
    }
}
