//! Which names in a script are variables, so that `f(3)` can call the closure in `f`, and `help(f)` can quote a name.

use super::outline::Outline;
use super::tokens::Kind;

/// The methods of arrays and maps that change nothing, and so work as well on a copy.
const READING_METHODS: [&str; 12] =
    ["map", "filter", "reduce", "reduce_rev", "all", "some", "find", "find_map", "index_of", "zip", "keys", "values"];

/// How a function of some name and number of arguments stands to a variable of that name.
#[derive(Clone, Copy, PartialEq)]
pub enum Rival {
    None,
    /// It came with the calls of variables or later, and so gives way to a user's closure.
    Yields,
    /// Older scripts rely on its being called.
    Wins,
}

/// What a text finds when it starts.
pub struct Surroundings<'a> {
    /// Each variable, and whether it holds a closure.
    pub variables: Vec<(String, bool)>,
    pub rival: &'a dyn Fn(&str, usize) -> Rival,
}

/// A variable, and the tokens from which it can be seen.
struct Binding<'a> {
    name: &'a str,
    span: std::ops::Range<usize>,
    is_closure: bool,
}

impl Outline<'_> {
    fn starts_closure(&self, index: usize) -> bool {
        let follows_value = index > 0
            && !matches!(self.kind(index - 1), Some(Kind::Open | Kind::Symbol | Kind::Power))
            && !matches!(self.text(index - 1), "return" | "}");
        matches!(self.text(index), "|" | "||") && !follows_value
    }

    /// Just past a token, a bracket, or the parameters of a closure.
    fn step(&self, index: usize) -> Option<usize> {
        let is_parameter = |next: &usize| self.kind(*next) == Some(Kind::Name) || self.text(*next) == ",";
        match self.text(index) == "|" && self.starts_closure(index) {
            true => (index + 1..).find(|next| !is_parameter(next)).map(|end| end + usize::from(self.text(end) == "|")),
            false => self.after(index),
        }
    }

    /// The tokens from this on that lie in the same bracket, with its end as the last.
    fn level(&self, start: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(start), |&index| self.step(index))
    }

    /// The first of these texts in the same bracket, or else the bracket's end.
    fn until(&self, start: usize, ends: &[&str]) -> usize {
        let mut last = start;
        self.level(start).inspect(|&index| last = index).find(|&index| ends.contains(&self.text(index))).unwrap_or(last)
    }

    fn count_arguments(&self, open: usize) -> usize {
        let starts = self
            .level(open + 1)
            .filter(|&index| matches!(self.text(index - 1), "(" | ",") && self.kind(index) != Some(Kind::Close));
        starts.count()
    }

    /// Each variable that the text declares.
    fn bindings(&self) -> Vec<Binding<'_>> {
        let (mut bindings, mut ends) = (Vec::new(), vec![self.len()]);
        for index in 0..self.len() {
            let block = |from: usize| Some(self.until(from, &["{"])).and_then(|open| Some(open..self.after(open)?));
            let (names, span) = match self.text(index) {
                "let" | "const" => (index + 1..index + 2, Some(self.until(index, &[";"])..ends[ends.len() - 1])),
                "for" => (index + 1..self.until(index, &["in"]), block(index)),
                "fn" => (index + 2..self.after(index + 2).unwrap_or(index), block(index)),
                "|" if self.starts_closure(index) => {
                    let body = self.step(index).unwrap_or(index);
                    (index + 1..body, Some(body..self.until(body, &[",", ";"])))
                }
                _ => (0..0, None),
            };
            let is_closure =
                self.text(index + 2) == "=" && (self.starts_closure(index + 3) || self.text(index + 3) == "Fn");
            let names = names.filter(|&name| self.kind(name) == Some(Kind::Name));
            bindings.extend(
                names.filter_map(|name| Some(Binding { name: self.text(name), span: span.clone()?, is_closure })),
            );
            match self.kind(index) {
                Some(Kind::Open) => ends.push(self.after(index).unwrap_or(self.len())),
                Some(Kind::Close) if ends.len() > 1 => drop(ends.pop()),
                _ => {}
            }
        }
        bindings
    }

    /// The tokens that are to be written otherwise, each with its new text.
    pub fn renamed(&self, around: &Surroundings) -> Vec<(usize, String)> {
        let (mut renamed, mut visible) = (Vec::new(), std::collections::HashMap::<&str, Vec<Binding>>::new());
        let earlier = around.variables.iter().map(|(name, is_closure)| Binding {
            name,
            span: 0..self.len(),
            is_closure: *is_closure,
        });
        earlier.chain(self.bindings()).for_each(|binding| visible.entry(binding.name).or_default().push(binding));
        let own: Vec<usize> = (0..self.len()).filter(|&index| self.text(index) == "fn").collect();
        let bodies: Vec<_> =
            own.iter().filter_map(|&index| Some(index..self.after(self.until(index, &["{"]))?)).collect();
        // A `fn` sees nothing from outside it.
        let binding_at = |index: usize| {
            let from = bodies.iter().find(|body| body.contains(&index)).map_or(0, |body| body.start + 1);
            let candidates = visible
                .get(self.text(index))?
                .iter()
                .filter(|binding| binding.span.contains(&index) && binding.span.start >= from);
            candidates.max_by_key(|binding| binding.span.start)
        };
        for index in
            (0..self.len()).filter(|&index| self.kind(index) == Some(Kind::Name) && self.text(index + 1) == "(")
        {
            let name = self.text(index);
            if index > 0 && matches!(self.text(index - 1), "." | "?." | "::" | "fn") {
                continue;
            }
            if name == "help"
                && self.kind(index + 2) == Some(Kind::Name)
                && self.text(index + 3) == ")"
                && binding_at(index + 2).is_none()
            {
                renamed.push((index + 2, format!("\"{}\"", self.text(index + 2))));
            }
            let Some(binding) = binding_at(index) else { continue };
            let count = self.count_arguments(index + 1);
            let is_own = own.iter().any(|&own| self.text(own + 1) == name && self.count_arguments(own + 2) == count);
            let rival = (around.rival)(name, count);
            if !is_own && (rival == Rival::None || rival == Rival::Yields && binding.is_closure) {
                renamed.extend([(index, format!("call({name}")), (index + 1, if count > 0 { "," } else { "" }.into())]);
            }
        }
        let is_root = |&index: &usize| index == 0 || !matches!(self.text(index - 1), "." | "?." | "::");
        let locked = (0..self.len()).filter(is_root).filter(|&index| self.is_read_by_own_closure(index));
        renamed.extend(
            locked
                .filter(|&index| binding_at(index).is_some())
                .map(|index| (index, format!("[{}][0]", self.text(index)))),
        );
        renamed
    }

    /// Whether a chain of methods that only read starts from this name, and one of them takes a closure that uses the name.
    /// rhai locks a variable for the whole chain, so that must start from a copy.
    fn is_read_by_own_closure(&self, root: usize) -> bool {
        let (mut end, mut is_used) = (root + 1, false);
        while self.kind(root) == Some(Kind::Name) {
            let next = match (self.text(end), self.text(end + 2)) {
                ("[", _) => self.after(end),
                ("." | "?.", "(") if !READING_METHODS.contains(&self.text(end + 1)) => return is_used,
                ("." | "?.", "(") => self.after(end + 2),
                ("." | "?.", _) => Some(end + 2),
                _ => None,
            };
            let Some(next) = next else { break };
            let mut inside = (end..next).skip_while(|&index| !self.starts_closure(index));
            is_used |= inside.any(|index| self.text(index) == self.text(root) && self.text(index - 1) != ".");
            end = next;
        }
        is_used
    }
}
