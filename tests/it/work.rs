//! Counts of work, which catch a slowdown without a clock. They differ a little between instruction sets, hence the margin.

use saddlepass::*;

use crate::common::*;

/// Integration steps and Newton iterations.
fn work(task: impl FnOnce()) -> [u64; 2] {
    let monitor = Monitor::new();
    monitor.watch(task);
    [monitor.steps(), monitor.newton_iterations()]
}

#[test]
fn the_work_of_the_benchmarked_cases_is_as_recorded() {
    let model = arch(80.0);
    let (saddle, section) = (first_saddle(&model), through_well(&model, 0));
    let states: Vec<[f64; 4]> = (0..256).map(|k| [1.3e-3, -2e-4, -1.5e-5 * f64::from(k), -1e-3]).collect();
    let convection = Solution::Equilibrium(Model::lorenz().equilibrium(&[8.0, 8.0, 27.0]).unwrap());
    let hopf = convection.follow("rho", Span::To(20.0), &FollowOptions::default()).unwrap().special()[0].clone();
    let cut = |method| work(|| drop(cut_by(method, &saddle, 3.68e-4, &section)));
    let well = Model::mechanical(["x"], "x^2/2 - x^3/3").damping(0.1).build().unwrap();
    let wave = well.drive(&Drive::new(["0.07*sin(0.85*t)"])).unwrap();
    let grid = BasinOptions::default().resolution(30).time(118.0).stop(wave.section("x", 5.0).unwrap());
    let five_modes = Model::arch(5).unwrap().vary([("damping", 80.0)]).unwrap();
    let volume = || {
        first_saddle(&five_modes).boundary(
            3.68e-4,
            &through_well(&five_modes, 0),
            &BoundaryOptions::default().tol(1e-2),
        )
    };
    let rates = [
        "8 - 120*m^3*h*(v - 50) - 36*n^4*(v + 77) - 0.3*(v + 54.4)",
        "0.07*exp(-(v + 65)/20)*(1 - h) - h/(1 + exp(-(v + 35)/10))",
        "0.01*(v + 55)/(1 - exp(-(v + 55)/10))*(1 - n) - 0.125*exp(-(v + 65)/80)*n",
        "0.1*(v + 40)/(1 - exp(-(v + 40)/10))*(1 - m) - 4*exp(-(v + 65)/18)*m",
    ];
    let neuron = Model::ode(["v", "h", "n", "m"], rates).build().unwrap();
    let nine = BasinOptions::default()
        .axes(vec!["v".into(), "n".into()])
        .at(vec![0.0, 0.45, 0.0, 0.08])
        .limits(vec![[-71.0, -41.0], [0.3, 0.5]])
        .resolution(3);
    let magnet = |x: &str, y: &str| format!(" - 1/sqrt((x - {x})^2 + (y - {y})^2 + 0.09)");
    let magnets = [("1", "0"), ("-0.5", "sqrt(3)/2"), ("-0.5", "-sqrt(3)/2")].map(|(x, y)| magnet(x, y)).concat();
    let magnets = Model::mechanical(["x", "y"], &format!("(x^2 + y^2)/2{magnets}")).damping(0.2).build().unwrap();
    let patch = BasinOptions::default()
        .axes(vec!["x".into(), "y".into()])
        .limits(vec![[1.8, 1.95], [0.0, 0.12]])
        .resolution(21);
    let swing = "(1 - cos(x))/2 + 2.35*y^2/2 + 0.023*y*sin(x) - 0.094*y*cos(x) + 0.187*y^2*sin(x)^2";
    let swing = Model::mechanical(["x", "y"], swing).damping(0.01).build().unwrap();
    let top = swing.equilibrium(&[3.143, -0.04, 0.0, 0.0]).unwrap();
    let flow = r#"let field = ["b", "c", "b^2 - 2*a*c - d^2 - 2*g*d", "e", "2*(g*b + b*d - a*e)"];
        let swirl = ode(#{ states: ["a", "b", "c", "d", "e"], params: #{ g: 1 }, field: field });
        let root = "sqrt(f^4 + 4*g^2)"; let A = `sqrt((${root} + f^2)/2)`;
        let ends = ["a(0) = 0", "b(0) = 0", "d(0) = 1 - g", "a(1) = f", `(f + ${A})*b(1) + c(1) = g*d(1)/${A}`,
            `${A}*(${root} - f^2)/2*b(1)/g + (f + ${A})*d(1) + e(1) = 0`];
        let start = bvp(swirl, #{ duration: 500, params: #{ f: 0 }, free: ["f"], conditions: ends });
        let folds = follow(start, "g", [-1, 1], #{ max_steps: 240 }).special.map(|fold| fold.value);
        assert_close(folds, [-0.160539, 0.0745256, -0.057412], 1e-5);"#;
    let mut session = Session::new();
    session.run(flow).unwrap();
    let counts = [
        ("flow_all", work(|| drop(model.flow_all(&states, 0.1, &FlowOptions::default()).unwrap()))),
        ("shooting", cut(BoundaryMethod::Shooting)),
        ("bisection", cut(BoundaryMethod::Bisection)),
        ("bvp", cut(BoundaryMethod::Bvp)),
        ("surface", work(|| drop(saddle.surface(3.68e-4, &SurfaceOptions::default()).unwrap()))),
        ("tube", work(|| drop(first_saddle(&arch(0.0)).surface(3.68e-4, &SurfaceOptions::default()).unwrap()))),
        ("strips", work(|| drop(top.surface(1.03, &SurfaceOptions::default()).unwrap()))),
        ("swirl", [session.monitor().steps(), session.monitor().newton_iterations()]),
        ("basins", work(|| drop(wave.basins(&grid).unwrap()))),
        ("neuron", work(|| drop(neuron.basins(&nine).unwrap()))),
        ("magnets", work(|| drop(magnets.basins(&patch).unwrap()))),
        ("volume", work(|| drop(volume().unwrap()))),
        ("lorenz", work(|| drop(hopf.follow("rho", Span::To(14.5), &FollowOptions::default()).unwrap()))),
    ];
    let path = root().join("tests/expected/work.txt");
    if updating() {
        std::fs::write(&path, counts.map(|(name, [steps, newton])| format!("{name} {steps} {newton}\n")).concat())
            .unwrap();
    }
    let record = std::fs::read_to_string(path).unwrap();
    assert_eq!(record.lines().count(), counts.len());
    for ((name, counts), line) in counts.into_iter().zip(record.lines()) {
        let recorded: Vec<u64> = line.split(' ').skip(1).map(|count| count.parse().unwrap()).collect();
        assert!(line.starts_with(name) && recorded.len() == 2 && recorded != [0, 0], "{name} is recorded as {line}");
        assert!(
            counts.iter().zip(recorded).all(|(&count, recorded)| count.abs_diff(recorded) <= recorded / 10),
            "{name} {counts:?}, recorded {line}"
        );
    }
}

#[test]
fn a_monitor_cancels_work() {
    let (monitor, model) = (Monitor::new(), arch(80.0));
    monitor.cancel();
    assert_eq!(
        monitor.watch(|| model.flow_all(&[[1e-3; 4]; 100], 1.0, &FlowOptions::default())).unwrap_err().kind(),
        ErrorKind::Interrupted
    );
}
