//! A boundary-value problem of one's own, followed round its fold.

use saddlepass::{Bvp, FollowOptions, Model, Solution, Span};

pub fn main() -> saddlepass::Result<()> {
    let model = Model::ode(["u", "v"], ["v", "-lambda*exp(u)"]).param("lambda", 1.0).build()?;
    let start = Solution::Bvp(model.bvp(&Bvp::new(["u(0) = 0", "u(1) = 0"]))?);
    println!("{}", start.follow("lambda", Span::Between(1.0, 4.0), &FollowOptions::default())?);
    Ok(())
}
