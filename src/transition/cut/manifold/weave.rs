//! Joins the turnovers of neighbouring lines into closed curves.
//!
//! With the cut on its left, the boundary enters the slab between two lines at some turnovers and leaves it at the others.
//! It follows an arc wherever one leads from the one kind to the other. The rest are joined straight to the nearest, as across
//! the end of a filament, or along a boundary that is no manifold.

use super::arcs::{Point, Span, gap};
use super::lines::{Line, Turnover, WIDE};

#[derive(Clone, Copy)]
pub enum Part {
    /// A span between two parameters.
    Arc(usize, [f64; 2]),
    Straight([Point; 2]),
}

/// The boundary from one turnover to the next. Each is the side of the slab and its index on that line.
pub struct Link {
    from: (usize, usize),
    to: (usize, usize),
    parts: Vec<Part>,
}

#[derive(Default)]
pub struct Slab {
    pub links: Vec<Link>,
    /// A bound on the area that its straight parts may get wrong.
    pub doubt: f64,
}

/// A turnover, with the way that its arc takes through the slab.
struct Thread {
    at: (usize, usize),
    span: Option<usize>,
    point: Point,
    parts: Vec<Part>,
    end: Point,
    /// The side and the span at which that way meets a line again.
    arrival: Option<(usize, usize)>,
}

impl Thread {
    fn new(spans: &[Span], positions: [f64; 2], at: (usize, usize), turnover: &Turnover) -> Self {
        let (point, forward) = ([positions[at.0], turnover.p], usize::from(at.0 == at.1 % 2));
        let mut thread =
            Self { at, span: turnover.arc.map(|arc| arc.0), point, parts: Vec::new(), end: point, arrival: None };
        let mut next = turnover.arc;
        while let Some((k, from)) = next.filter(|_| thread.parts.len() <= spans.len()) {
            let (span, end) = (&spans[k], spans[k].ends[forward]);
            let side = [end[0] <= positions[0], end[0] > positions[1]].iter().position(|&is_beyond| is_beyond);
            let to = side.and_then(|side| span.crossing(positions[side])).unwrap_or(span.range[forward]);
            thread.parts.push(Part::Arc(k, if forward == 1 { [from, to] } else { [to, from] }));
            (thread.end, thread.arrival) = (span.at(to), side.map(|side| (side, k)));
            next = span.neighbours[forward].filter(|_| side.is_none()).map(|k| (k, spans[k].range[1 - forward]));
        }
        if forward == 0 {
            thread.parts.reverse();
        }
        thread
    }
}

impl Slab {
    pub fn between(spans: &[Span], lines: [&Line; 2]) -> Self {
        let (positions, mut slab) = (lines.map(|line| line.q), Self::default());
        let places = |parity: usize| {
            (0..2).flat_map(move |side| {
                ((side + parity) % 2..lines[side].turnovers.len()).step_by(2).map(move |k| (side, k))
            })
        };
        let thread = |at: (usize, usize)| Thread::new(spans, positions, at, &lines[at.0].turnovers[at.1]);
        let key = |at: (usize, usize)| lines[at.0].turnovers[at.1].arc.map(|arc| (at.0, arc.0));
        let mut leaving: std::collections::BTreeMap<_, _> = places(1).filter_map(|at| Some((key(at)?, at))).collect();
        let mut entering = Vec::new();
        for own in places(0).map(thread) {
            match own.arrival.filter(|_| own.span.is_some()).and_then(|arrival| leaving.remove(&arrival)) {
                Some(to) => slab.links.push(Link { from: own.at, to, parts: own.parts }),
                None => entering.push(own),
            }
        }
        let leaving: Vec<Thread> =
            leaving.into_values().chain(places(1).filter(|&at| key(at).is_none())).map(thread).collect();
        // A join may start where an arc has led, so that it cuts no bend short.
        let shortest = |(a, b): (usize, usize)| {
            let ends = |ways: [bool; 2]| {
                [(&entering[a], ways[0]), (&leaving[b], ways[1])]
                    .map(|(own, goes)| if goes { own.end } else { own.point })
            };
            let all = [[false, false], [true, false], [false, true], [true, true]]
                .map(|ways| (gap(ends(ways)[0], ends(ways)[1]), a, b, ways, ends(ways)));
            all.into_iter().reduce(|best, own| if own.0 < best.0 { own } else { best })
        };
        let mut joins: Vec<_> =
            (0..entering.len()).flat_map(|a| (0..leaving.len()).map(move |b| (a, b))).filter_map(shortest).collect();
        joins.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut is_taken = [vec![false; entering.len()], vec![false; leaving.len()]];
        for (_, a, b, ways, ends) in joins {
            if !is_taken[0][a] && !is_taken[1][b] {
                (is_taken[0][a], is_taken[1][b]) = (true, true);
                let [before, after] = [(&entering[a], ways[0]), (&leaving[b], ways[1])]
                    .map(|(own, goes)| if goes { &own.parts[..] } else { &[] });
                slab.links.push(Link {
                    from: entering[a].at,
                    to: leaving[b].at,
                    parts: [before, &[Part::Straight(ends)], after].concat(),
                });
                slab.doubt += (positions[1] - positions[0]) * (ends[0][1] - ends[1][1]).abs();
            }
        }
        slab
    }

    fn parts(&self) -> impl Iterator<Item = &Part> {
        self.links.iter().flat_map(|link| &link.parts)
    }

    /// Where a wide piece or hole is closed off straight within the slab: the side that lacks it, and the middle of that join.
    pub fn caps(&self) -> impl Iterator<Item = (usize, f64)> {
        let cap = |link: &Link| {
            let middle = |part: &Part| match *part {
                Part::Straight([a, b]) if (a[1] - b[1]).abs() > 2.0 * WIDE[1] => Some(0.5 * (a[1] + b[1])),
                _ => None,
            };
            link.parts.iter().find_map(middle).filter(|_| link.from.0 == link.to.0).map(|p| (1 - link.from.0, p))
        };
        self.links.iter().filter_map(cap)
    }

    pub fn area(&self, spans: &[Span]) -> f64 {
        self.parts().map(|part| part.area(spans)).sum()
    }

    /// The momenta at which the boundary crosses a line, each with 1 if the cut lies above it, and else −1.
    pub fn crossings(&self, spans: &[Span], q: f64) -> Vec<(f64, f64)> {
        let crossing = |part: &Part| match *part {
            Part::Arc(k, [from, to]) => {
                let t = spans[k].crossing(q).filter(|t| (from..=to).contains(t))?;
                Some((spans[k].at(t)[1], if spans[k].rises() { 1.0 } else { -1.0 }))
            }
            Part::Straight([a, b]) => ((a[0] > q) != (b[0] > q))
                .then(|| (a[1] + (b[1] - a[1]) * (q - a[0]) / (b[0] - a[0]), (b[0] - a[0]).signum())),
        };
        self.parts().filter_map(crossing).collect()
    }
}

impl Part {
    fn area(&self, spans: &[Span]) -> f64 {
        match *self {
            Self::Arc(k, range) => spans[k].area(range),
            Self::Straight([a, b]) => 0.5 * (a[0] - b[0]) * (a[1] + b[1]),
        }
    }

    /// Points whose chords stray by no more than `sag`. Where an arc meets a line, it needs none.
    fn add_points(&self, spans: &[Span], sag: f64, points: &mut Vec<Point>) {
        match *self {
            Self::Arc(k, [from, to]) => {
                let density = (spans[k].sag() / sag).sqrt().ceil().max(1.0);
                let places = (from * density).ceil() as usize..(to * density).ceil() as usize;
                points.extend(places.map(|place| spans[k].at(place as f64 / density)));
            }
            Self::Straight(ends) => points.extend(ends),
        }
    }
}

/// The closed curves of slabs that lie side by side.
pub fn curves(spans: &[Span], slabs: Vec<Slab>, sag: f64) -> Vec<Vec<Point>> {
    let on_line = |slab: usize, (side, index): (usize, usize)| (slab + side, index);
    let numbered =
        slabs.into_iter().enumerate().flat_map(|(k, slab)| slab.links.into_iter().map(move |link| (k, link)));
    let mut links: std::collections::BTreeMap<_, _> =
        numbered.map(|(k, link)| (on_line(k, link.from), (on_line(k, link.to), link.parts))).collect();
    let mut curves = Vec::new();
    while let Some(mut at) = links.keys().next().copied() {
        let mut points = Vec::new();
        while let Some((next, parts)) = links.remove(&at) {
            parts.iter().for_each(|part| part.add_points(spans, sag, &mut points));
            at = next;
        }
        points.dedup();
        curves.push(points);
    }
    curves
}
