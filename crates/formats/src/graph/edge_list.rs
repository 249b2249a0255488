//! Edge lists.

use super::draft::Draft;
use super::fields::{content, fields_of, number, split};
use crate::error::{Fault, quoted};
use crate::text::integer;

const SOURCES: [&str; 6] = ["source", "src", "from", "start", "origin", "head"];
const TARGETS: [&str; 7] = ["target", "dst", "dest", "to", "end", "destination", "tail"];
const EITHER: [&str; 8] = ["node", "vertex", "agent", "id", "u", "v", "i", "j"];

/// Where the edges start, and which fields hold their ends.
#[derive(Clone, Copy)]
struct Plan {
    skipped: usize,
    columns: [usize; 2],
}

/// `trusted` says that the user named the format, so lines may end in anything.
pub(super) fn parse(text: &str, trusted: bool, notes: &mut Vec<String>) -> Result<Draft, Fault> {
    let Plan { skipped, columns } = plan(text);
    if skipped > 1 {
        notes.push(format!("took the first {skipped} lines for a title and a header"));
    }
    notes.extend((skipped == 0 && !trusted).then(|| doubt(text)).flatten().map(String::from));
    let (mut draft, mut fields) = (Draft::default(), Vec::new());
    for (line, row) in content(text).skip(skipped) {
        split(row, &mut fields);
        let [Some(from), Some(to)] =
            columns.map(|column| fields.get(column).copied().filter(|end| !end.is_empty()))
        else {
            return Err(Fault::at(
                line,
                format!("an edge needs two nodes, but this is {}", quoted(row)),
            ));
        };
        let extra = &fields[columns[0].max(columns[1]) + 1..];
        let is_odd = || {
            extra.len() > 2
                || extra.iter().any(|field| number(field).is_none() && !field.starts_with('{'))
        };
        if skipped == 0
            && !trusted
            && !extra.is_empty()
            && !row.contains([',', ';', '\t'])
            && is_odd()
        {
            let cause = "this is more than two nodes and a weight; quote names that hold spaces, list one edge per line, \
                         or pass --graph-format edges to use the first two fields";
            return Err(Fault::at(line, cause));
        }
        draft.weights += usize::from(extra.iter().any(|field| *field != "{}"));
        let joined = if row.contains("\"\"") {
            draft.join([&from.replace("\"\"", "\""), &to.replace("\"\"", "\"")])
        } else {
            draft.join([from, to])
        };
        joined.map_err(|error| Fault::at(line, error))?;
    }
    Ok(draft)
}

/// pandas can write a header or an index that reads as nodes.
fn doubt(text: &str) -> Option<&'static str> {
    let rows = || content(text).map(|(_, row)| fields_of(row));
    content(text).next().filter(|(_, row)| row.contains(','))?;
    rows().nth(3)?;
    if rows().next()?.starts_with(&["0", "1"])
        && rows().skip(1).all(|row| !row.iter().take(2).any(|end| *end == "0"))
    {
        return Some(
            "the first line, `0,1`, is taken as an edge; if it is a header, change it to `source,target`",
        );
    }
    let counts = rows().zip(0..).all(|(row, index)| {
        row.len() > 2 && integer(row[0]) == Some(index) && integer(row[2]).is_some()
    });
    counts.then_some("the first column counts the lines, but is taken as a node; if it is an index, add the header `,source,target`")
}

/// A name without its digits and punctuation, so that `Node_1` and `FromNodeId` can be recognised.
fn is_one_of(name: &str, words: &[&str]) -> bool {
    let letters: String =
        name.chars().filter(|c| c.is_alphabetic()).flat_map(char::to_lowercase).collect();
    let stem = ["nodeid", "node", "id"].iter().find_map(|suffix| letters.strip_suffix(suffix));
    let lettered = letters.strip_suffix(['a', 'b']).filter(|stem| stem.len() > 1);
    [Some(&letters[..]), stem, lettered].into_iter().flatten().any(|form| words.contains(&form))
}

fn plan(text: &str) -> Plan {
    let head: Vec<Vec<&str>> = content(text).take(5).map(|(_, row)| fields_of(row)).collect();
    let position = |row: &[&str], words| row.iter().position(|name| is_one_of(name, words));
    let is_numeric = |row: &Vec<&str>| row.iter().any(|field| number(field).is_some());
    // Names that no later line uses cannot be nodes of a connected graph.
    let unused = |names: [&str; 2], skipped| {
        let mut later = content(text)
            .skip(skipped)
            .filter(|(_, row)| names.iter().any(|name| row.contains(name)));
        !later.any(|(_, row)| fields_of(row).iter().take(3).any(|field| names.contains(field)))
    };
    for (index, row) in head.iter().enumerate() {
        let next = head.get(index + 1).map_or(&[][..], Vec::as_slice);
        // pandas writes an unnamed index first.
        let is_index = |name: &&str| {
            name.is_empty()
                || (row.len() > 2 && ["id", "index"].contains(&&name.to_lowercase()[..]))
        };
        let first = usize::from(row.first().is_some_and(is_index));
        let named = position(row, &SOURCES[..]).zip(position(row, &TARGETS[..]));
        let columns = named.map_or([first, first + 1], <[usize; 2]>::from);
        let [Some(&from), Some(&to)] = columns.map(|column| row.get(column)) else {
            if is_numeric(row) { break } else { continue }
        };
        let generic =
            |row: &[&str]| row.iter().skip(first).take(2).all(|name| is_one_of(name, &EITHER));
        let above_numbers = columns
            .iter()
            .all(|&column| next.get(column).is_some_and(|end| integer(end).is_some()));
        let is_text = number(from).is_none() && number(to).is_none();
        let reads_as_header = named.is_some()
            || first == 1
            || (is_text && (above_numbers || (generic(row) && !next.is_empty() && !generic(next))));
        if reads_as_header && (first == 1 || unused([from, to], index + 1)) {
            return Plan { skipped: index + 1, columns };
        }
        if !is_text || !unused([from, to], index + 1) {
            break;
        }
    }
    Plan { skipped: 0, columns: [0, 1] }
}
