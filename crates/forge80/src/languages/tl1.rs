//! TL/1.

use forge80_tl1::{Options, System};

use super::{Product, Request, compiler};
use crate::{Session, Target};

pub(super) fn translate(session: &mut Session, request: &Request) -> Option<Product> {
    let system = match session.options.target() {
        Target::Cpm => System::Cpm,
        Target::Bare => System::Bare,
    };
    let options =
        Options { cpu: session.options.cpu, system, seed: session.options.seed.unwrap_or(0) };
    let file = request.files[0];
    let program = forge80_tl1::compile(&session.sources, file, &options, &mut session.diagnostics)?;
    compiler::compile(session, program, request)
}
