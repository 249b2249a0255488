//! Results go to stdout; progress and remarks go to stderr.

use std::io::{ErrorKind, Write};
use std::sync::OnceLock;
use std::time::Duration;

use anyhow::{Result, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// The name that this program was called by.
pub(crate) static PROGRAM: OnceLock<String> = OnceLock::new();

pub(crate) fn program() -> &'static str {
    PROGRAM.get().map_or("padmm", String::as_str)
}

/// A reader that has had enough, as `head` does, is no error.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            bail!("cannot write the results: {error}")
        }
        _ => Ok(()),
    }
}

pub(crate) fn remark(kind: &str, text: &str) {
    // One write, so that the lines of shards with a common log stay whole.
    let line = format!("{kind}: {text}\n");
    // With stderr gone there is nobody left to tell.
    _ = std::io::stderr().write_all(line.as_bytes());
}

pub(crate) fn remark_all(kind: &str, texts: &[String]) {
    for text in texts {
        remark(kind, text);
    }
}

/// Drawn only on a terminal, and cleared when dropped.
pub(crate) fn progress_bar() -> ProgressBar {
    bar("{elapsed:>4} {bar:30} {human_pos}/{human_len} {wide_msg}")
}

/// The same with the time left, for work whose length is known and not just a budget.
pub(crate) fn countdown() -> ProgressBar {
    bar("{elapsed:>4} {bar:30} {human_pos}/{human_len}, about {eta} left {wide_msg}")
}

/// For work whose length is not known.
pub(crate) fn spinner() -> ProgressBar {
    bar("{elapsed:>4} {wide_msg}")
}

/// Has its clock run on between updates, if it is drawn at all.
pub(crate) fn keep_ticking(bar: &ProgressBar) {
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(500));
    }
}

fn bar(template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template);
    ProgressBar::new(0)
        .with_style(style.expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear)
}
