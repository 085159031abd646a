//! Places for the boxes of a flow diagram on a grid, by simulated annealing.
//!
//! The cost is that of an author's taste: flows run along the diagram and are short, the infection lies on a straight
//! line, no arrow passes through a box or crosses another, and each population has lanes of its own.

use crate::exhibit::figure::FlowDiagram;
use crate::figure::geometry::{Pixel, between, cross, distance};
use crate::sort::Sort;

const STARTS: u64 = 10;
const STEPS_A_BOX: usize = 700;
/// Comparisons of two things in one annealing, which shortens it for a large diagram.
const MOST_WORK: usize = 30_000_000;
const TEMPERATURES: [f64; 2] = [1.2, 0.03];

/// Costs, in lengths of a short arrow.
const FORKED: f64 = 0.09;
const SLANTED: f64 = 0.35;
const ACROSS: f64 = 0.45;
/// For an arrow that runs back: as a rule, and where it has an opposite or the diagram is too long for one line.
const BACKWARDS: [f64; 2] = [4.0, 0.15];
/// For an infection that is bent: the first into its box, and any other.
const BENT_CONTACT: [f64; 2] = [1.3, 0.2];
/// For the only arrow out of one box and into the next.
const BENT_SERIES: f64 = 0.2;
const THROUGH_A_BOX: f64 = 2.6;
const CROSSING: f64 = 2.2;
const SHARED_LANE: f64 = 1.0;
const LANE: f64 = 0.2;
/// Settles ties in favour of the order in which the states were typed.
const DISORDER: f64 = 0.02;
/// The share of these costs that counts for an arrow that closes a cycle, and can go round the rest; and for a
/// dashed line to an arrow.
const RETURNING: f64 = 0.12;
const INFLUENCING: f64 = 0.3;
/// A line that comes nearer to a box's centre than this, in columns, passes through the box.
const BOX_REACH: f64 = 0.36;

/// A step along the diagram, and a half lane across it.
type Slot = [i32; 2];

struct Link {
    from: usize,
    /// It ends half way between these, which are the same for an arrow.
    to: [usize; 2],
    weight: f64,
    /// The cost of its not running straight along the diagram, beyond that of any arrow.
    stiffness: f64,
    may_run_back: bool,
}

pub struct Grid {
    links: Vec<Link>,
    groups: Vec<usize>,
    /// The boxes, each after those that flow into it.
    order: Vec<usize>,
    limits: Slot,
}

/// Marsaglia's xorshift, so that a diagram is the same in every run.
struct Dice(u64);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 11) as usize % count
    }

    fn within(&mut self, reach: i32) -> i32 {
        self.below(2 * reach as usize + 1) as i32 - reach
    }
}

fn place([step, half_lane]: Slot) -> Pixel {
    [f64::from(step), f64::from(half_lane) / 2.0]
}

impl Grid {
    /// With at most so many steps along the diagram, and so many lanes across it.
    pub fn new(diagram: &FlowDiagram, [steps, lanes]: [usize; 2]) -> Self {
        let mut pairs: Vec<(usize, usize)> =
            diagram.arrows.iter().filter_map(|arrow| arrow.from.zip(arrow.to)).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let (mut order, mut is_seen) = (Vec::new(), vec![false; diagram.boxes.len()]);
        (0..diagram.boxes.len()).for_each(|root| finish(root, &pairs, &mut is_seen, &mut order));
        order.reverse();
        let rank = |node: usize| order.iter().position(|other| *other == node);
        let mut depths = vec![1; order.len()];
        for &(from, to) in order.iter().flat_map(|node| pairs.iter().filter(move |pair| pair.0 == *node)) {
            depths[to] = depths[to].max(if rank(to) > rank(from) { depths[from] + 1 } else { 0 });
        }
        let is_long = depths.iter().any(|depth| *depth > steps + 2);
        let link = |&(from, to): &(usize, usize)| {
            let contacts = diagram.arrows.iter().filter(|arrow| arrow.is_contact && arrow.to == Some(to));
            let order = contacts.map(|arrow| arrow.from).position(|source| source == Some(from));
            let is_in_series = pairs.iter().filter(|pair| pair.0 == from || pair.1 == to).count() == 1;
            let stiffness =
                order.map_or(if is_in_series { BENT_SERIES } else { 0.0 }, |order| BENT_CONTACT[order.min(1)]);
            let may_run_back = is_long || pairs.contains(&(to, from));
            let is_return = rank(to) < rank(from);
            let link =
                Link { from, to: [to; 2], weight: if is_return { RETURNING } else { 1.0 }, stiffness, may_run_back };
            (!is_return || !pairs.contains(&(to, from))).then_some(link)
        };
        let influence = |&(from, arrow): &(usize, usize)| {
            let to = diagram.arrows[arrow].from.zip(diagram.arrows[arrow].to)?.into();
            Some(Link { from, to, weight: INFLUENCING, stiffness: 0.0, may_run_back: true })
        };
        let links = pairs.iter().filter_map(link).chain(diagram.influences.iter().filter_map(influence)).collect();
        Self { links, groups: diagram.groups(|_| true), order, limits: [steps as i32, 2 * lanes as i32 - 1] }
    }

    /// The best few arrangements with their costs, the cheapest first, as steps and lanes from zero.
    pub fn arrangements(&self, most: usize) -> Vec<(f64, Vec<Pixel>)> {
        let mut found: Vec<(f64, Vec<Slot>)> = (1..=STARTS).map(|seed| self.annealed(seed)).collect();
        found.order_by(|a, b| a.0.total_cmp(&b.0));
        found.dedup_by(|a, b| a.1 == b.1 || (a.0 - b.0).abs() < 1e-9);
        found.into_iter().take(most).map(|(cost, slots)| (cost, slots.into_iter().map(place).collect())).collect()
    }

    /// Each box one step beyond those that flow into it, or as near to that as there is room.
    fn first_guess(&self) -> Vec<Slot> {
        let mut slots: Vec<Option<Slot>> = vec![None; self.order.len()];
        let mut order = self.order.clone();
        order.order_by_key(|node| self.groups[*node]);
        for node in order {
            let sources = self.links.iter().filter(|link| link.to == [node; 2]).filter_map(|link| slots[link.from]);
            let wanted = sources.max().map_or([0, 0], |[step, lane]| [step + 1, lane]);
            let all = (0..self.limits[0]).flat_map(|step| (0..self.limits[1]).step_by(2).map(move |lane| [step, lane]));
            let remoteness = |slot: &Slot| 3 * (slot[0] - wanted[0]).abs() + (slot[1] - wanted[1]).abs() / 2;
            slots[node] = all.filter(|slot| !slots.contains(&Some(*slot))).min_by_key(remoteness);
        }
        slots.into_iter().map(Option::unwrap_or_default).collect()
    }

    fn annealed(&self, seed: u64) -> (f64, Vec<Slot>) {
        let (mut dice, mut slots) = (Dice(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15)), self.first_guess());
        let mut cost = self.cost(&slots);
        let mut best = (cost, slots.clone());
        let steps = (STEPS_A_BOX * slots.len()).min(MOST_WORK / (slots.len() + self.links.len()).pow(2).max(1));
        // Every other start is a cool one, which only polishes the first guess.
        let [hot, cold] =
            [if seed.is_multiple_of(2) { TEMPERATURES[0] } else { 0.3 * TEMPERATURES[0] }, TEMPERATURES[1]];
        for step in 0..steps {
            let Some(moved) = self.moved(&slots, &mut dice) else { continue };
            let temperature = hot * libm::pow(cold / hot, step as f64 / steps as f64);
            let (new, luck) = (self.cost(&moved), (dice.below(1 << 20) + 1) as f64 / f64::from(1 << 20));
            if new <= cost - temperature * libm::log(luck) {
                (cost, slots) = (new, moved);
                if cost < best.0 - 1e-9 {
                    best = (cost, slots.clone());
                }
            }
        }
        best
    }

    /// One box moved or exchanged with another, or several moved together; `None` if they then do not fit.
    fn moved(&self, slots: &[Slot], dice: &mut Dice) -> Option<Vec<Slot>> {
        let (mut moved, node) = (slots.to_vec(), dice.below(slots.len()));
        let (here, shift) = (slots[node], [dice.within(1), dice.within(2)]);
        let shifted = |slot: Slot| [slot[0] + shift[0], slot[1] + shift[1]];
        let mut shift_all = |is_taken: &dyn Fn(usize) -> bool| {
            (0..slots.len()).filter(|other| is_taken(*other)).for_each(|other| moved[other] = shifted(slots[other]));
        };
        match dice.below(10) {
            0 => shift_all(&|other| slots[other][0] >= here[0]),
            1 => shift_all(&|other| slots[other][1] >= here[1]),
            2 => shift_all(&|other| self.groups[other] == self.groups[node]),
            3 => moved.iter_mut().for_each(|slot| slot[1] = -slot[1]),
            kind => {
                let target = shifted(if kind < 6 { slots[dice.below(slots.len())] } else { here });
                moved.iter_mut().filter(|slot| **slot == target).for_each(|slot| *slot = here);
                moved[node] = target;
            }
        }
        for axis in 0..2 {
            let least = moved.iter().map(|slot| slot[axis]).min()?;
            moved.iter_mut().for_each(|slot| slot[axis] -= least);
        }
        let is_clear = |a: usize| moved[..a].iter().all(|b| b[0] != moved[a][0] || (b[1] - moved[a][1]).abs() > 1);
        (0..moved.len())
            .all(|a| moved[a][0] < self.limits[0] && moved[a][1] < self.limits[1] && is_clear(a))
            .then_some(moved)
    }

    fn cost(&self, slots: &[Slot]) -> f64 {
        let places: Vec<Pixel> = slots.iter().copied().map(place).collect();
        let line = |link: &Link| [places[link.from], between(places[link.to[0]], places[link.to[1]], 0.5)];
        let lines: Vec<[Pixel; 2]> = self.links.iter().map(line).collect();
        let mut cost = LANE * places.iter().map(|place| place[1]).fold(0.0, f64::max);
        for (index, (link, &[from, to])) in self.links.iter().zip(&lines).enumerate() {
            let bend = match [to[0] - from[0], to[1] - from[1]] {
                _ if link.weight < 1.0 => 0.0,
                [along, aside] if along < 0.0 => BACKWARDS[usize::from(link.may_run_back)] + SLANTED * aside.abs(),
                [0.0, _] => ACROSS,
                [_, 0.0] => 0.0,
                [_, aside] if aside.abs() < 1.0 => FORKED,
                _ => SLANTED,
            };
            let is_passed =
                |node: &usize| *node != link.from && !link.to.contains(node) && passes(from, to, places[*node]);
            let passed = (0..places.len()).filter(is_passed).count().min(2) as f64;
            let crossed = self.links[..index].iter().zip(&lines).filter(|(_, other)| cross([from, to], **other));
            let crossed: f64 = crossed.map(|(other, _)| other.weight.max(INFLUENCING)).sum();
            cost += link.weight * distance(from, to)
                + THROUGH_A_BOX * passed * if link.weight < 1.0 { RETURNING / 2.0 } else { 1.0 }
                + bend;
            cost += CROSSING * crossed * link.weight.max(INFLUENCING);
            cost += if bend > 0.0 { link.stiffness } else { 0.0 };
        }
        for (node, here) in places.iter().enumerate() {
            cost += DISORDER * (here[0] + here[1]);
            for (earlier, there) in places[..node].iter().enumerate() {
                let is_apart = self.groups[earlier] != self.groups[node];
                cost += if is_apart && (here[1] - there[1]).abs() < 1.0 { SHARED_LANE } else { 0.0 };
                cost += if there[1] > here[1] && (is_apart || there[0] == here[0]) { 4.0 * DISORDER } else { 0.0 };
            }
        }
        cost
    }
}

/// A depth-first search, which lists each box after all that it leads to.
fn finish(node: usize, pairs: &[(usize, usize)], is_seen: &mut [bool], order: &mut Vec<usize>) {
    if !std::mem::replace(&mut is_seen[node], true) {
        pairs.iter().filter(|(from, _)| *from == node).for_each(|(_, to)| finish(*to, pairs, is_seen, order));
        order.push(node);
    }
}

fn passes(from: Pixel, to: Pixel, centre: Pixel) -> bool {
    let [step, offset] = [to, centre].map(|point| [point[0] - from[0], point[1] - from[1]]);
    let share = (step[0] * offset[0] + step[1] * offset[1]) / (step[0] * step[0] + step[1] * step[1]);
    (0.0..=1.0).contains(&share) && distance(between(from, to, share), centre) < BOX_REACH
}
