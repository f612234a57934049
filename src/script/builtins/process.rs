//! `sleep` and `exit`. rhai's own cannot be interrupted, and set no status.

use std::rc::Rc;
use std::time::{Duration, Instant};

use rhai::{Dynamic, Engine, EvalAltResult, Position};

use crate::script::host::Host;
use crate::script::values::to_value;

/// An interrupt waits at most this long.
const NAP: Duration = Duration::from_millis(20);

type Outcome = Result<(), Box<EvalAltResult>>;

fn sleep(host: &Host, seconds: f64) -> Outcome {
    let start = Instant::now();
    while start.elapsed().as_secs_f64() < seconds && seconds.is_finite() {
        if host.monitor.is_cancelled() {
            return Err(EvalAltResult::ErrorTerminated(Dynamic::UNIT, Position::NONE).into());
        }
        let left = seconds - start.elapsed().as_secs_f64();
        std::thread::sleep(Duration::from_secs_f64(left.clamp(0.0, NAP.as_secs_f64())));
    }
    Ok(())
}

/// A whole number is the status. One that does not fit in a byte must still not pass for success.
fn exit(host: &Host, value: Dynamic) -> Outcome {
    let whole = to_value(&value).number().filter(|number| number.fract() == 0.0);
    host.exit_status.set(Some(whole.map_or(0, |whole| u8::try_from(whole as i64).unwrap_or(u8::MAX))));
    Err(EvalAltResult::Exit(value, Position::NONE).into())
}

pub fn register(engine: &mut Engine, host: &Rc<Host>) {
    let [first, second, third, fourth] = [(); 4].map(|()| host.clone());
    engine
        .register_fn("sleep", move |seconds: f64| sleep(&first, seconds))
        .register_fn("sleep", move |seconds: i64| sleep(&second, seconds as f64))
        .register_fn("exit", move || exit(&third, Dynamic::UNIT))
        .register_fn("exit", move |value: Dynamic| exit(&fourth, value));
}
