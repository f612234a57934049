//! The integration tests, linked as one binary.

mod cases;
mod command;
mod common;
mod continuation;
mod cuts;
mod dialect;
mod driven;
mod expressions;
mod features;
mod figures;
mod files;
mod fixtures;
mod frames;
mod general;
mod linear;
mod loci;
mod necks;
mod noise;
mod reference;
mod releases;
mod rugged;
mod safety;
mod structures;
mod surfaces;
mod tables;
mod work;
