// The unstable coordinate of a linear saddle is shifted by the drive, which leaves a ball of known size.
let saddle = mechanical(#{ coords: ["x", "y", "z"], potential: "-x^2/2 + 2*y^2 + z^2/2" });
let pushed = drive(saddle, ["0.5*cos(1.5*t)", "0", "0"]);
let cut = boundary(saddles(pushed)[0], 0.3, section(saddle, "x", -1));
assert_close(cut.area, pi^2*(0.8 - (1 - 0.5/3.25)^2/2)^2, 2*cut.error);
