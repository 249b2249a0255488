//! Hints for misspelt names.

/// ` (did you mean …?)` with the nearest of `names`, or nothing if none is close.
pub fn suggestion<'a>(given: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    let given = given.to_lowercase();
    let scored = names.into_iter().map(|name| (strsim::jaro_winkler(&given, name), name));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, name)) if score > 0.7 => format!(" (did you mean `{name}`?)"),
        _ => String::new(),
    }
}
