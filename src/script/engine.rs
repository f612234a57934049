//! The rhai engine with the dialect's changes, the functions, the limits and `import`.

use std::path::Path;
use std::rc::Rc;

use rhai::{
    Dynamic, Engine, EvalAltResult, ImmutableString, Module, ModuleResolver, NativeCallContext, Position, Scope, Shared,
};

use super::builtins::{self, symbols, vector};
use super::dialect::scopes::{Rival, Surroundings};
use super::host::Host;
use super::memory::MemoryGuard;
use super::values::{Object, raised, to_dynamic};
use crate::api::{CATALOG, Output, ToValue};
use crate::figure::Figure;
use crate::properties;
use crate::store::read_text;
use crate::support::limits;

/// The functions that scripts could call while a variable could not be called, besides rhai's own and most elementary ones.
const FIRST_FUNCTIONS: &str = "mechanical hamiltonian ode vary energy field jacobian energy_surface arch galerkin henon_heiles \
    ship three_body muller_brown de_leon_berne double_proton_transfer lorenz equilibria wells saddles equilibrium linearize \
    normal_form to_normal from_normal solution classify shadow wedge critical_surface mcgehee nondimensional section plane \
    flow flow_all at crossings crossing_times periodic_orbit manifold boundary transits state_on fate surface \
    fastest_trajectory least_energy descriptor bvp follow plot add panels show save load exists read_states json help setting \
    linspace div rounded assert assert_close";
const LATER_ELEMENTARY: [&str; 5] = ["erf", "cbrt", "expm1", "log1p", "step"];

/// Whether a built-in function of this name takes so many arguments, and comes before a variable.
pub fn rival(engine: &Engine, name: &str, count: usize) -> Rival {
    let is_taken = match CATALOG.find(name) {
        Some(function) => function.forms.iter().any(|form| form.arity.contains(&count)),
        None => {
            let fits =
                |info: rhai::FuncInfo| (info.metadata.name == name && info.metadata.num_params == count).then_some(());
            !engine.collect_fn_metadata(None, fits, true).is_empty()
        }
    };
    let is_first = match CATALOG.find(name) {
        // This form came later than the function.
        Some(_) if (name, count) == ("fate", 3) => false,
        Some(_) => FIRST_FUNCTIONS.split(' ').any(|first| first == name) || matches!((name, count), ("min" | "max", 2)),
        None => !LATER_ELEMENTARY.contains(&name),
    };
    match (is_taken, is_first) {
        (false, _) => Rival::None,
        (true, false) => Rival::Yields,
        (true, true) => Rival::Wins,
    }
}

/// Finds a script relative to the one that imports it.
struct Imports(Rc<Host>);

impl ModuleResolver for Imports {
    fn resolve(
        &self,
        engine: &Engine,
        source: Option<&str>,
        path: &str,
        position: Position,
    ) -> Result<Shared<Module>, Box<EvalAltResult>> {
        let folder = source.and_then(|source| Path::new(source).parent()).unwrap_or(Path::new(""));
        let file = folder.join(if path.ends_with(".rhai") { path.into() } else { format!("{path}.rhai") });
        let at_import = |message: String| Box::new(EvalAltResult::ErrorRuntime(message.into(), position));
        let text = read_text(&file, limits::SCRIPT_BYTES).map_err(|error| at_import(error.to_string()))?;
        let (name, identity) = (file.to_string_lossy(), file.canonicalize().unwrap_or(file.clone()));
        if self.0.importing.borrow().contains(&identity) {
            return Err(at_import(format!("`{name}` imports itself, directly or through other scripts")));
        }
        let around = Surroundings { variables: Vec::new(), rival: &|name, count| rival(engine, name, count) };
        let rewritten = self.0.sources.borrow_mut().add(&name, &text, &around);
        self.0.importing.borrow_mut().push(identity);
        let module = engine
            .compile(rewritten)
            .map_err(Box::from)
            .and_then(|mut ast| Module::eval_ast_as_new(Scope::new(), ast.set_source(name.as_ref()), engine));
        self.0.importing.borrow_mut().pop();
        let module: Shared<Module> =
            module.map_err(|error| EvalAltResult::ErrorInModule(name.into(), error, position))?.into();
        self.0.imported.borrow_mut().insert(path.into(), module.clone());
        Ok(module)
    }
}

macro_rules! register_arities {
    ($engine:ident, $host:ident, $function:ident: $([$($argument:ident),*])*) => {$(
        let host = $host.clone();
        $engine.register_fn($function.name, move |context: NativeCallContext $(, $argument: Dynamic)*| {
            host.call($function, &context, vec![$($argument),*])
        });
    )*};
}

pub fn new(host: &Rc<Host>) -> Engine {
    let mut engine = Engine::new();
    // Constant folding would use rhai's own arithmetic.
    engine.set_optimization_level(rhai::OptimizationLevel::None);
    engine.set_fail_on_invalid_map_property(true);
    engine.set_max_expr_depths(5 * limits::NESTING, 5 * limits::NESTING).set_max_call_levels(limits::CALL_DEPTH);
    engine.set_module_resolver(Imports(host.clone()));
    // `eval` would skip the pass over the tokens.
    engine.disable_symbol("eval");
    builtins::register(&mut engine, host);

    #[expect(deprecated, reason = "rhai marks this as volatile, not as outdated")]
    engine.on_missing_function(|name, arguments, _, context| match symbols::on_symbols(name, arguments)? {
        None => vector::as_arrays(name, arguments, context),
        term => Ok(term),
    });

    engine.register_type_with_name::<Object>("result").register_type_with_name::<Figure>("figure");
    engine.register_indexer_get(|object: &mut Object, name: ImmutableString| {
        object.property(&name, |item| properties::get(item, &name).map(|plain| to_dynamic(plain.to_value()))).map_err(
            |error| {
                let function =
                    CATALOG.find(&name).filter(|_| !properties::names(object.item()).contains(&name.to_string()));
                raised(&function.into_iter().fold(error, |error, function| {
                    error.with_hint(format!("it is a function: {}", function.forms[0].text))
                }))
            },
        )
    });
    for name in ["to_string", "to_debug", "print", "debug"] {
        engine
            .register_fn(name, |object: &mut Object| object.item().to_string())
            .register_fn(name, |figure: &mut Figure| figure.to_string());
    }
    for function in CATALOG.all() {
        register_arities!(engine, host, function: [] [a] [a, b] [a, b, c] [a, b, c, d] [a, b, c, d, e]);
    }

    let (printer, debugger, monitor) = (host.clone(), host.clone(), host.monitor.clone());
    engine.on_print(move |text| printer.emit(Output::Text(text.into())));
    engine.on_debug(move |text, _, _| debugger.emit(Output::Note(text.into())));
    let memory = MemoryGuard::new();
    engine.on_progress(move |operations| {
        monitor.is_cancelled().then_some(Dynamic::UNIT).or_else(|| memory.complaint(operations).map(Dynamic::from))
    });
    #[expect(deprecated, reason = "rhai marks this as volatile, not as outdated")]
    engine.on_var(|name, _, context| {
        Ok((matches!(name, "pi" | "π") && !context.scope().contains(name)).then(|| std::f64::consts::PI.into()))
    });
    engine
}
