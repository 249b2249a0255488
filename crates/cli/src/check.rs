//! `padmm check`.

use anyhow::Result;
use padmm_experiments::check::{self, CheckDescription};
use padmm_paper_checks::Entry;

use crate::{FAILURE, SUCCESS, console};

pub(crate) fn run(as_json: bool, description: CheckDescription) -> Result<u8> {
    let entries = description.run()?;
    if as_json {
        let ledger = check::to_json(&entries, description.seed, console::program());
        console::print(&format!("{ledger:#}\n"))?;
    } else {
        console::print(&check::table(&entries))?;
    }
    let mut status = SUCCESS;
    for Entry { id, verdict, expected, .. } in
        entries.iter().filter(|entry| entry.verdict != entry.expected)
    {
        console::remark("error", &format!("{id} is {verdict}, but {expected} is on record"));
        status = FAILURE;
    }
    Ok(status)
}
