//! The integration tests, linked as one binary.

mod command;
mod common;
mod continuation;
mod cuts;
mod dialect;
mod files;
mod fixtures;
mod general;
mod linear;
mod reference;
mod surfaces;
mod tables;
mod work;
