//! The stacks of all fibers as one graph: they share what lies below a fork, and what lies above a merge.
//!
//! The limits, and the order in which paths are found, are tree-sitter's, since both decide between tied trees.

use smallvec::SmallVec;

use super::Stop;
use super::forest::{Forest, SubtreeId};
use super::stack::Frame;
use crate::grammar::{Scanner, State};

const MAX_LINKS: usize = 8;
const MAX_PATHS: usize = 64;
/// Merging recurses down two stacks; past this depth the fallback takes the file.
const MAX_MERGE_DEPTH: usize = 2000;

pub type VertexId = u32;

#[derive(Clone)]
pub struct Vertex {
    pub state: State,
    pub at: u32,
    pub scanner: Scanner,
    pub precedence: i32,
    /// Whether it is known to have several ways down. Links are never taken away.
    is_above_fork: bool,
    links: SmallVec<[Link; 2]>,
}

#[derive(Clone, Copy)]
struct Link {
    below: VertexId,
    subtree: SubtreeId,
}

/// One way down from a vertex: the subtrees passed, from left to right, and where it ends.
#[derive(Clone)]
pub struct Path {
    pub subtrees: SmallVec<[SubtreeId; 8]>,
    pub below: VertexId,
}

#[derive(Default)]
pub struct Graph {
    vertices: Vec<Vertex>,
    pub forest: Forest,
    /// The lowest vertex so far, and the frame of the flat stack that it stands for. It is linked on demand.
    floor: (VertexId, usize),
}

impl std::ops::Index<VertexId> for Graph {
    type Output = Vertex;

    #[inline]
    fn index(&self, id: VertexId) -> &Vertex {
        &self.vertices[id as usize]
    }
}

impl Vertex {
    pub fn can_merge(&self, other: &Self) -> bool {
        (self.state, self.at, self.scanner) == (other.state, other.at, other.scanner)
    }
}

impl Graph {
    /// Starts over on top of the flat stack, and returns the vertex of its top.
    pub fn start(&mut self, frames: &[Frame]) -> VertexId {
        self.vertices.clear();
        self.forest.clear();
        self.add_floor(frames, frames.len() - 1)
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// The lowest frame that any fiber has looked at.
    pub fn lowest_frame(&self) -> usize {
        self.floor.1
    }

    fn add_floor(&mut self, frames: &[Frame], index: usize) -> VertexId {
        let Frame { state, end, scanner, .. } = frames[index];
        self.vertices.push(Vertex {
            state,
            at: end,
            scanner,
            precedence: 0,
            is_above_fork: false,
            links: SmallVec::new(),
        });
        self.floor = (self.vertices.len() as VertexId - 1, index);
        self.floor.0
    }

    #[inline(always)]
    fn links(&mut self, id: VertexId, frames: &[Frame]) -> &[Link] {
        if let (floor, index @ 1..) = self.floor
            && floor == id
        {
            let link = Link { subtree: self.forest.frame(&frames[index]), below: self.add_floor(frames, index - 1) };
            self.vertices[id as usize].links.push(link);
        }
        &self[id].links
    }

    #[inline(always)]
    pub fn push(&mut self, below: VertexId, subtree: SubtreeId, state: State) -> VertexId {
        let top = &self.forest[subtree];
        let precedence = self[below].precedence + top.precedence;
        let link = Link { below, subtree };
        let links = SmallVec::from_buf_and_len([link; 2], 1);
        self.vertices.push(Vertex {
            state,
            at: top.end,
            scanner: top.scanner,
            precedence,
            is_above_fork: false,
            links,
        });
        self.vertices.len() as VertexId - 1
    }

    /// The only way down over `count` subtrees that are not extras, if there is just one.
    #[inline(always)]
    pub fn sole_path(&mut self, top: VertexId, count: usize, frames: &[Frame], path: &mut Path) -> bool {
        path.subtrees.clear();
        path.below = top;
        let mut remaining = count;
        while remaining > 0 {
            let &[link] = self.links(path.below, frames) else { return false };
            path.subtrees.push(link.subtree);
            path.below = link.below;
            remaining -= usize::from(!self.forest[link.subtree].is_extra);
        }
        path.subtrees.reverse();
        true
    }

    /// Every way down over `count` subtrees that are not extras, or to the bottom. Ways with one end stand together.
    pub fn paths(&mut self, top: VertexId, count: Option<usize>, frames: &[Frame]) -> Vec<Path> {
        let mut found: Vec<Path> = Vec::new();
        let mut open = vec![(Path { subtrees: SmallVec::new(), below: top }, 0)];
        while !open.is_empty() {
            // Each round takes one step on every way that was open at its start.
            let (mut index, mut round) = (0, open.len());
            while index < round {
                let is_complete = count == Some(open[index].1);
                let links: SmallVec<[Link; 2]> =
                    if is_complete { SmallVec::new() } else { self.links(open[index].0.below, frames).into() };
                let Some((&first, others)) = links.split_first() else {
                    let (mut path, _) = open.remove(index);
                    round -= 1;
                    if is_complete || count.is_none() {
                        path.subtrees.reverse();
                        let sibling = found.iter().rposition(|other| other.below == path.below);
                        found.insert(sibling.map_or(found.len(), |at| at + 1), path);
                    }
                    continue;
                };
                let step = |(path, passed): &mut (Path, usize), link: Link| {
                    path.subtrees.push(link.subtree);
                    path.below = link.below;
                    *passed += usize::from(!self.forest[link.subtree].is_extra);
                };
                for &link in others.iter().take(MAX_PATHS.saturating_sub(open.len())) {
                    let mut branch = open[index].clone();
                    step(&mut branch, link);
                    open.push(branch);
                }
                step(&mut open[index], first);
                index += 1;
            }
        }
        found
    }

    /// Collects the subtrees above the floor, last first, unless there is more than one way down.
    pub fn is_linear(&mut self, top: VertexId, subtrees: &mut Vec<SubtreeId>) -> bool {
        subtrees.clear();
        let mut id = top;
        while let ([link], false) = (&self[id].links[..], self[id].is_above_fork) {
            subtrees.push(link.subtree);
            id = link.below;
        }
        if self[id].links.is_empty() {
            return true;
        }
        // Otherwise each token would walk down all of a deep stack.
        let mut above = top;
        while above != id {
            self.vertices[above as usize].is_above_fork = true;
            above = self[above].links[0].below;
        }
        false
    }

    /// The subtrees above the floor on the way down with the greatest precedence, last first.
    pub fn best_path(&self, top: VertexId) -> Vec<SubtreeId> {
        let precedence = |link: &&Link| self[link.below].precedence + self.forest[link.subtree].precedence;
        let best = |id: VertexId| self[id].links.iter().rev().max_by_key(precedence);
        std::iter::successors(best(top), |link| best(link.below)).take(self.len()).map(|link| link.subtree).collect()
    }

    /// Gives `into` all the ways down that `from` has.
    pub fn merge(&mut self, into: VertexId, from: VertexId, frames: &[Frame]) -> Result<(), Stop> {
        self.merge_at(into, from, frames, 0)
    }

    fn merge_at(&mut self, into: VertexId, from: VertexId, frames: &[Frame], depth: usize) -> Result<(), Stop> {
        if depth > MAX_MERGE_DEPTH {
            return Err(Stop::Undecided);
        }
        self.links(into, frames);
        let mut index = 0;
        while let Some(&link) = self.links(from, frames).get(index) {
            self.add_link(into, link, frames, depth)?;
            index += 1;
        }
        Ok(())
    }

    fn add_link(&mut self, id: VertexId, link: Link, frames: &[Frame], depth: usize) -> Result<(), Stop> {
        if link.below == id {
            return Ok(());
        }
        let subtree = self.forest[link.subtree];
        let twin = self[id].links.iter().position(|known| {
            self.forest[known.subtree].is_like(&subtree) && self[known.below].can_merge(&self[link.below])
        });
        match twin.map(|index| (index, self[id].links[index])) {
            Some((index, known)) if known.below == link.below => {
                if subtree.precedence > self.forest[known.subtree].precedence {
                    self.vertices[id as usize].links[index] = link;
                    self.vertices[id as usize].precedence = self[link.below].precedence + subtree.precedence;
                }
                return Ok(());
            }
            Some((_, known)) => self.merge_at(known.below, link.below, frames, depth + 1)?,
            None if self[id].links.len() == MAX_LINKS => return Ok(()),
            None => self.vertices[id as usize].links.push(link),
        }
        let precedence = self[link.below].precedence + subtree.precedence;
        self.vertices[id as usize].precedence = self[id].precedence.max(precedence);
        Ok(())
    }
}
