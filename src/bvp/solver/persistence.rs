//! Guesses for Newton's method, after it has failed from the user's own.

use crate::bvp::{Solver, Spline};
use crate::numerics::homotopy::near_root;
use crate::numerics::search::MOST_TRIES;
use crate::support::error::{Result, attempt};

/// Each refinement of the guess's mesh can shorten an interval eightfold.
const REFINEMENTS: usize = 4;
/// The parts of Newton's step that a bold step tries. It is taken whether or not it makes progress.
const BOLD_PARTS: [f64; 5] = [1.0, 0.5, 0.25, 0.125, 0.0625];

type Method<'a> = &'a dyn Fn() -> Result<Option<Spline>>;

impl Solver {
    /// What `finish` makes of the first further guess that it succeeds from: the same on a mesh that holds the field's
    /// features, the end of Newton's homotopy, or where steps lead that need not make progress.
    pub fn persist<T>(&self, guess: &Spline, finish: &mut dyn FnMut(Spline) -> Result<T>) -> Result<Option<T>> {
        let finer = self.with_features(guess)?;
        let methods: [(&str, Method); 3] = [
            ("the guess on a finer mesh", &|| Ok((finer.mesh != guess.mesh).then(|| finer.clone()))),
            ("Newton's homotopy", &|| self.fresh().by_homotopy(&finer)),
            ("Newton's method without a test of progress", &|| self.fresh().by_bold_steps(&finer)),
        ];
        for (name, method) in methods {
            let found = method().and_then(|guess| guess.map(&mut *finish).transpose());
            if let Some(found) = attempt(name, found)?.flatten() {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn with_features(&self, guess: &Spline) -> Result<Spline> {
        // How far a guess misses the equations says nothing of the mesh.
        let mut spline = guess.clone();
        for _ in 0..REFINEMENTS {
            let Some(survey) = attempt("the features along the guess", self.survey(&spline))? else { break };
            let split = |(interval, demand): (usize, &f64)| {
                let (parts, spline) = (demand.ceil().clamp(1.0, 8.0), &spline);
                (0..parts as usize).map(move |k| spline.mesh[interval] + spline.width(interval) * k as f64 / parts)
            };
            let mesh: Vec<f64> = survey.demands.iter().enumerate().flat_map(split).chain([1.0]).collect();
            if mesh.len() <= spline.mesh.len() || mesh.len() > 4 * guess.mesh.len() + 64 {
                break;
            }
            spline = guess.on_mesh(mesh, guess.degree);
        }
        Ok(spline)
    }

    fn by_homotopy(&mut self, guess: &Spline) -> Result<Option<Spline>> {
        let flat = |spline: &Spline| [&spline.values[..], &spline.scalars].concat();
        let whole = |numbers: &[f64]| {
            let (values, scalars) = numbers.split_at(guess.values.len());
            Spline { values: values.into(), scalars: scalars.into(), mesh: guess.mesh.clone(), ..*guess }
        };
        // All the values of a state weigh as much as one scalar.
        let nodes = guess.values.len() / guess.dim;
        let of_states = self.scales.states.iter().map(|scale| scale * (nodes as f64).sqrt());
        let scales: Vec<f64> = of_states.cycle().take(guess.values.len()).chain(self.scales.scalars.clone()).collect();
        self.with_constraints(guess, None, |solver, constraints| {
            solver.step(guess, constraints, true)?;
            let first = solver.residual.clone();
            let mut steps = |numbers: &[f64]| {
                let spline = whole(numbers);
                let own = solver.step(&spline, constraints, true)?;
                Ok(Some(
                    [own, solver.factors.step(&solver.problem, &solver.scales, &spline, &first)].each_ref().map(flat),
                ))
            };
            Ok(near_root(&flat(guess), &scales, &mut steps)?.map(|numbers| whole(&numbers)))
        })
    }

    fn by_bold_steps(&mut self, guess: &Spline) -> Result<Option<Spline>> {
        self.with_constraints(guess, None, |solver, constraints| {
            let mut spline = guess.clone();
            for _ in 0..MOST_TRIES {
                let step = solver.step(&spline, constraints, true)?;
                let (length, mut taken) = (solver.scales.length(&step), 0.0);
                if !length.is_finite() {
                    return Ok(None);
                }
                for part in BOLD_PARTS {
                    taken = part;
                    if solver.next_length(&spline, part, &step, constraints)? < (1.0 - 0.25 * part) * length {
                        break;
                    }
                }
                spline = spline.plus(taken, &step);
            }
            Ok(Some(spline))
        })
    }
}
