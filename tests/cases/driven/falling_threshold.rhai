let refuses = |work, words| {
    let said = "nothing";
    try { work.call(); } catch (error) { said = `${error}`; }
    assert(said.contains(words), `${said}, in place of ${words}`);
};

// From rest, a plate with no damping is pulled in once its stiffness is below eight times the load.
let plate = mechanical(#{ coords: ["x"], potential: "k*x^2/2 - 0.1/(1 - x)", params: #{ k: 1 } });
let question = #{ stop: "x > 0.95", time: 100, points: 50 };
let found = threshold(plate, [0, 0], "k", [2, 0.1], question);
assert_close(found.value, 0.8, 1e-10);
assert_close(found.intervals, [[0.1, 0.8]], 1e-10);
assert(found.values[0] == 0.1 && found.times[0] != () && found.times[-1] == ());
refuses.call(|| threshold(plate, [0, 0], "k", [0.1, 2], question), "the range [2, 0.1] searches from there");
