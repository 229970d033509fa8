//! Lays a graph out in rows, by Sugiyama's method. An edge that passes a row gets a lane of its own
//! there, so none goes behind a box.

use super::graph::{Graph, StateBox};

const CHAR_WIDTH: f64 = 6.7;
pub const LINE_HEIGHT: f64 = 13.0;
const PADDING: f64 = 4.0;
const COLUMN_GAP: f64 = 14.0;
const ROW_GAP: f64 = 38.0;
const MARGIN: f64 = 16.0;
/// The room to the right of a box for each move back to it.
pub const LOOP_WIDTH: f64 = 44.0;
const SWEEPS: usize = 8;

pub type Point = (f64, f64);

#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

pub struct Layout {
    pub frames: Vec<Frame>,
    /// For each edge, pairs of points: it goes straight within a pair, and curves between two. One from a
    /// box to itself has none.
    pub routes: Vec<Vec<[Point; 2]>>,
    pub size: Point,
}

/// A box, or the lane of an edge.
#[derive(Clone, Default)]
struct Item {
    row: usize,
    /// The room that it takes, and the middle of that.
    width: f64,
    middle: f64,
    /// What it is joined to in the row above, and in the row below.
    neighbours: [Vec<usize>; 2],
}

pub fn lay_out(graph: &Graph) -> Layout {
    let mut frames: Vec<_> = graph.nodes.iter().map(frame).collect();
    let item = |(row, frame): (usize, &Frame)| Item { row, width: frame.width, ..Item::default() };
    let mut items: Vec<_> = depths(graph).into_iter().zip(&frames).map(item).collect();
    for edge in graph.edges.iter().filter(|edge| edge.from == edge.to) {
        items[edge.from].width += LOOP_WIDTH;
    }
    let chains: Vec<_> =
        graph.edges.iter().map(|edge| chain(&mut items, edge.from, edge.to)).collect();
    let mut rows = vec![Vec::new(); items.iter().map(|item| item.row + 1).max().unwrap_or(0)];
    items.iter().enumerate().for_each(|(index, item)| rows[item.row].push(index));
    arrange(&mut items, &mut rows);

    let left =
        items.iter().map(|item| item.middle - item.width / 2.0).fold(f64::MAX, f64::min) - MARGIN;
    items.iter_mut().for_each(|item| item.middle -= left);
    let (mut bands, mut top) = (Vec::new(), MARGIN);
    for row in &rows {
        let boxes = row.iter().filter_map(|&index| frames.get(index));
        let height = boxes.map(|frame| frame.height).fold(0.0, f64::max);
        bands.push([top, top + height]);
        top += height + ROW_GAP;
    }
    for (frame, item) in frames.iter_mut().zip(&items) {
        (frame.left, frame.top) = (item.middle - item.width / 2.0, bands[item.row][0]);
    }
    let route = |(index, chain): (usize, &Vec<usize>)| {
        // Edges spread out along a box, and lean towards where they go.
        let port = |at: usize, towards: usize| {
            let (Frame { left, width, .. }, spread) =
                (frames[at], (graph.edges[index].thread % 3) as f64 * 5.0 - 5.0);
            let lean = (items[towards].middle - items[at].middle) / 5.0;
            left + width / 2.0 + spread + lean.clamp(-width / 3.0, width / 3.0)
        };
        let [upper, lanes @ .., lower] = &chain[..] else { return Vec::new() };
        let (from, to) = (port(*upper, chain[1]), port(*lower, chain[chain.len() - 2]));
        let bottom = frames[*upper].top + frames[*upper].height;
        let leaving = [(from, bottom), (from, bands[items[*upper].row][1])];
        let passing =
            lanes.iter().map(|&lane| bands[items[lane].row].map(|y| (items[lane].middle, y)));
        let mut route: Vec<_> =
            [leaving].into_iter().chain(passing).chain([[(to, frames[*lower].top); 2]]).collect();
        if *upper != graph.edges[index].from {
            route.as_flattened_mut().reverse();
        }
        route
    };
    let width =
        items.iter().map(|item| item.middle + item.width / 2.0).fold(0.0, f64::max) + 2.0 * MARGIN;
    let routes = chains.iter().enumerate().map(route).collect();
    Layout { routes, frames, size: (width, top - ROW_GAP + MARGIN) }
}

fn frame(StateBox { lines, .. }: &StateBox) -> Frame {
    let chars = lines.iter().map(|line| line.chars().count()).max().unwrap_or(0);
    let width = chars as f64 * CHAR_WIDTH + 2.0 * PADDING;
    Frame { width, height: lines.len() as f64 * LINE_HEIGHT + 2.0 * PADDING, ..Frame::default() }
}

/// The items that an edge passes from the top down, with new lanes between its ends.
fn chain(items: &mut Vec<Item>, from: usize, to: usize) -> Vec<usize> {
    let [upper, lower] = if items[from].row <= items[to].row { [from, to] } else { [to, from] };
    let mut chain = vec![upper];
    for row in items[upper].row + 1..items[lower].row {
        chain.push(items.len());
        items.push(Item { row, ..Item::default() });
    }
    chain.extend((upper != lower).then_some(lower));
    for pair in chain.windows(2) {
        items[pair[0]].neighbours[1].push(pair[1]);
        items[pair[1]].neighbours[0].push(pair[0]);
    }
    chain
}

/// Sweeps down and up, and moves each item towards its neighbours in the row before.
fn arrange(items: &mut [Item], rows: &mut [Vec<usize>]) {
    for sweep in 0..=SWEEPS {
        for index in 0..rows.len() {
            let row = if sweep % 2 == 0 { index } else { rows.len() - 1 - index };
            let wanted = |&at: &usize| {
                let others = &items[at].neighbours[sweep % 2];
                let sum: f64 = others.iter().map(|&other| items[other].middle).sum();
                (if others.is_empty() { items[at].middle } else { sum / others.len() as f64 }, at)
            };
            let mut wishes: Vec<_> = rows[row].iter().map(wanted).collect();
            wishes.sort_by(|a, b| a.0.total_cmp(&b.0));
            rows[row] = wishes.iter().map(|wish| wish.1).collect();
            spread(items, &wishes);
        }
    }
}

/// Puts items as near to their wishes as they can be without overlapping, by pooling adjacent violators.
fn spread(items: &mut [Item], wishes: &[(f64, usize)]) {
    // Each pool has the sum of the shifts that its items wish for, and their count.
    let (mut pools, mut packed) = (Vec::<(f64, usize)>::new(), 0.0);
    for &(wish, index) in wishes {
        items[index].middle = packed + items[index].width / 2.0;
        packed += items[index].width + COLUMN_GAP;
        let mut pool = (wish - items[index].middle, 1);
        while let Some(last) = pools.pop_if(|last| last.0 / last.1 as f64 > pool.0 / pool.1 as f64)
        {
            pool = (pool.0 + last.0, pool.1 + last.1);
        }
        pools.push(pool);
    }
    let shifts =
        pools.into_iter().flat_map(|(sum, count)| std::iter::repeat_n(sum / count as f64, count));
    wishes.iter().zip(shifts).for_each(|(&(_, index), shift)| items[index].middle += shift);
}

/// A row for each node, such that only the edges that close a cycle do not go down.
fn depths(graph: &Graph) -> Vec<usize> {
    let mut targets = vec![Vec::new(); graph.nodes.len()];
    graph.edges.iter().for_each(|edge| targets[edge.from].push(edge.to));
    let (mut is_seen, mut finished) = (vec![false; targets.len()], Vec::new());
    let mut stack = vec![(0, targets[0].iter())];
    is_seen[0] = true;
    while let Some((node, rest)) = stack.last_mut() {
        if let Some(&next) = rest.find(|&&next| !is_seen[next]) {
            is_seen[next] = true;
            stack.push((next, targets[next].iter()));
        } else {
            finished.push(*node);
            stack.pop();
        }
    }
    let (mut depths, mut is_placed) = (vec![0; targets.len()], vec![false; targets.len()]);
    for &node in finished.iter().rev() {
        is_placed[node] = true;
        for &next in targets[node].iter().filter(|&&next| !is_placed[next]) {
            depths[next] = depths[next].max(depths[node] + 1);
        }
    }
    depths
}
