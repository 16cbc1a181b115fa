//! The tests of the library, in one binary. Only `memory` stands apart, for its allocator.

mod aimed;
mod build;
mod common;
mod image;
mod limits;
mod list;
mod owned_keys;
mod paper;
mod paper_oracle;
mod patch;
mod promise;
mod ribbon;
mod rules;
mod sample;
mod shortcuts;
mod split;
mod subdomains;
