//! Makes an image of the badges in `revoked.txt`.

use std::{env, error::Error, fs, path::Path};

use plbf_solver::kernel::Layout;
use plbf_solver::{ListBuilder, Options, Target};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=revoked.txt");
    let mut builder = ListBuilder::new(Options::new(Target::Rate(1e-6)).layout(Layout::Ribbon))?;
    for badge in fs::read_to_string("revoked.txt")?.split_whitespace() {
        if badge.len() != 12 {
            return Err(format!("revoked.txt: {badge} is not a badge's number").into());
        }
        builder.add_key(badge)?;
    }
    builder
        .build()?
        .save(Path::new(&env::var("OUT_DIR")?).join("revoked.plbf"))?;
    Ok(())
}
