let refuses = |work, words| {
    let said = "nothing";
    try { work.call(); } catch (error) { said = `${error}`; }
    assert(said.contains(words), `${said}, in place of ${words}`);
};

// Beyond the saddle lies the same well one turn down, whose next exit is far lower.
let spec = #{ coords: ["a", "b"], potential: "-cos(a) - 0.2*a + b^2 + 0.3*b*sin(a)" };
let gate = |more| dividing_surface(saddles(mechanical(spec + more))[0], 0.1);
refuses.call(|| gap_times(gate.call(#{ angles: ["a"] })), "leave out `angles`");
assert(gap_times(gate.call(#{ within: [[-3, 4], [-3, 3]] })).fluxes.len() == 2);
