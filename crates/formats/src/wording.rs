//! How a message names a setting: as a flag on the command line, and as a keyword in Python.
//!
//! A message is worded when it is written, for the front end of the thread that writes it.
//!
//! ```
//! use padmm_formats::wording::{self, assignment};
//!
//! assert_eq!(assignment("graph_format", "edges"), "--graph-format edges");
//! wording::use_keywords();
//! assert_eq!(assignment("graph_format", "edges"), "`graph_format=\"edges\"`");
//! ```

use std::cell::Cell;
use std::fmt::Display;

thread_local!(static USES_KEYWORDS: Cell<bool> = const { Cell::new(false) });

/// From now on this thread writes its messages for Python.
pub fn use_keywords() {
    USES_KEYWORDS.set(true);
}

/// The one that suits the front end.
pub fn either<T>(on_command_line: T, in_python: T) -> T {
    if USES_KEYWORDS.get() { in_python } else { on_command_line }
}

fn flag(keyword: &str) -> String {
    format!("--{}", keyword.replace('_', "-"))
}

/// `--one-hot`, or `one_hot`.
pub fn setting(keyword: &str) -> String {
    either(flag(keyword), format!("`{keyword}`"))
}

/// `--trace FILE`, or `trace`.
pub fn with_placeholder(keyword: &str, placeholder: &str) -> String {
    either(format!("{} {placeholder}", flag(keyword)), setting(keyword))
}

/// `--directed`, or `directed=True`.
pub fn switch(keyword: &str) -> String {
    either(flag(keyword), format!("`{keyword}=True`"))
}

/// `--header no`, or `header=False`.
pub fn yes_or_no(keyword: &str, is_yes: bool) -> String {
    let (word, literal) = if is_yes { ("yes", "True") } else { ("no", "False") };
    either(format!("{} {word}", flag(keyword)), format!("`{keyword}={literal}`"))
}

/// `--tol 0`, or `tol=0`. In Python any value but a whole number is a string.
pub fn assignment(keyword: &str, value: impl Display) -> String {
    let value = value.to_string();
    let quote = if value.bytes().all(|byte| byte.is_ascii_digit()) { "" } else { "\"" };
    either(format!("{} {value}", flag(keyword)), format!("`{keyword}={quote}{value}{quote}`"))
}
