//! The paper's damped cut, as numbers and as a figure.

use saddlepass::{BoundaryOptions, Model, PlotOptions, plot};

pub fn main() -> saddlepass::Result<()> {
    let model = Model::arch(2)?.vary([("damping", 80.0)])?;
    let section = model.section("X", model.wells()?[0].state()[0])?;
    let cut = model.saddles()?[0].boundary(3.68e-4, &section, &BoundaryOptions::default())?;
    println!("{cut}");
    plot(&cut, &PlotOptions::default().label("damping 80/s"))?.save("out/cut.svg")
}
