// A ship's chance of capsizing within an hour in an irregular beam sea. Its roll has a period of 10.5 s, and its righting arm vanishes at 1 rad.
let ship = mechanical(#{ coords: ["x"], potential: "0.18*x^2 - 0.09*x^4", damping: 0.05, force: ["-0.1*px*abs(px)"] });
let rolling = drive(ship, ["0.02*height*wave(t)"], #{ params: #{ height: 1 }, processes: #{ wave: #{ kind: "jonswap", height: 1, period: 10 } } });
let heights = [5.5, 6, 6.5, 7, 8, 9];
let found = heights.map(|height| first_passage(rolling.vary(#{ height: height }), [0, 0], #{ stop: "abs(x) > 1.2", time: 3600, count: 1000 }));
print(`In waves of ${heights} m the chances are ${found.map(|own| rounded(own.probability, 2))}.`);

let chances = plot(heights, found.map(|own| own.probability), #{ axes: ["significant wave height (m)", "chance of capsizing in an hour"], log: "y", style: "dots" });
for k in 0..heights.len() {
    chances = chances.add([heights[k], heights[k]], [1/(1 + found[k].error), 1 + found[k].error].map(|part| min(1, part*found[k].probability)), #{ color: "black" });
}
let survival = plot(found[3], #{ label: "7 m" }).add(found[4], #{ label: "8 m" }).add(found[5], #{ label: "9 m" });
save(panels([chances, survival]), "ship_in_a_sea.svg");
