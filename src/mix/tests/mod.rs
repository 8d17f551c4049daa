//! The mix, on a virtual clock.

mod layers;
mod loss;
