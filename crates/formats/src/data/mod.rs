//! Data files.

mod arff;
mod arrays;
mod categories;
mod cells;
mod classes;
mod columns;
mod delimited;
mod folder;
mod header;
pub(crate) mod labels;
mod libsvm;
mod memory;
mod number;
#[cfg(feature = "parquet")]
mod parquet;
mod record;
mod rows;
mod table;

use std::io::Read;
use std::path::{Path, PathBuf};

use padmm_core::{Dataset, Partition, Placement};

use crate::Error;
use crate::error::Fault;
use crate::memory::shown;
use crate::source::Source;
use crate::text::Text;
use crate::wording::setting;
use crate::workbook;
use labels::Agents;
use rows::Rows;

pub use delimited::Delimiter;
pub use number::DecimalMark;

/// How to read data. A column is given by its name, or by its number from 1.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DataOptions {
    /// The column to predict. By default the last that has no other use.
    pub target: Option<String>,
    /// Columns to leave out. An entry may list several, between commas.
    pub ignore: Vec<String>,
    /// The column that names each row's agent.
    pub agent_column: Option<String>,
    /// Whether the first row is a header, where the content leaves it open.
    pub header: Option<bool>,
    /// The decimal mark, where the content leaves it open.
    pub decimal: Option<DecimalMark>,
    /// Turn the two values of the target into −1 and +1, the lesser into −1.
    pub classify: bool,
    /// How to deal rows that do not name their agent.
    pub partition: Partition,
    /// The seed of a shuffled partition.
    pub seed: u64,
    /// The agent that takes each share of the dealt rows, unless they take them in order.
    pub takers: Option<Vec<u32>>,
    /// Columns to encode as categories, whatever they hold. An entry may list several.
    pub one_hot: Vec<String>,
    /// An intercept will be added, so each category goes without its first level.
    pub has_intercept: bool,
    /// Leave out rows that lack a value, rather than refuse them.
    pub drop_incomplete: bool,
    /// The class that becomes +1, against all others as −1.
    pub positive: Option<String>,
    /// The separator of columns, where the content leaves it open.
    pub delimiter: Option<Delimiter>,
    /// The array of a NumPy or MATLAB file that holds the features.
    pub matrix: Option<String>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// A file of further rows with the same columns, to be encoded alike and kept apart.
    pub test: Option<PathBuf>,
}

/// What became of a file's columns and rows.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Contents {
    /// The target's column, by name or else by number. `None` without columns.
    pub target: Option<String>,
    /// The columns and arrays that have no use.
    pub left_out: Vec<String>,
    /// The incomplete rows that were dropped.
    pub dropped_rows: usize,
}

/// All that [`read_data_file`] gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DataFile {
    /// The rows.
    pub data: Dataset,
    /// Each row's agent.
    pub owners: Vec<u32>,
    /// This process's share of the test file's rows.
    pub test: Option<Dataset>,
    /// What was read, and what was not.
    pub contents: Contents,
}

/// Reads a file, or a folder with a file per agent, and returns the rows and each row's agent.
///
/// On a cluster every rank must call this. Each gets only its own agents' rows, and all fail together.
///
/// ```
/// use padmm_core::Graph;
/// use padmm_formats::{DataOptions, read_data};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("file");
/// std::fs::write(&path, "load;price\n1,5;3\n2,5;5\n")?;
/// let placement = Graph::from_edges(2, &[(0, 1)])?.into();
/// let (data, owners) = read_data(&path, &DataOptions::default(), &placement, &mut Vec::new())?;
/// assert_eq!(data.features().row(1).dot(&[1.0]), 2.5);
/// assert_eq!(owners, [0, 1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_data(
    path: &Path,
    options: &DataOptions,
    placement: &Placement,
    notes: &mut Vec<String>,
) -> Result<(Dataset, Vec<u32>), Error> {
    read_data_file(path, options, placement, notes).map(|file| (file.data, file.owners))
}

/// Like [`read_data`], and also tells what was left out.
///
/// ```
/// # use padmm_formats::{DataOptions, read_data_file};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("file");
/// # let placement = padmm_core::Graph::from_edges(2, &[(0, 1)])?.into();
/// std::fs::write(&path, "load,price\n1,3\n?,4\n2,5\n")?;
/// let mut options = DataOptions::default();
/// options.drop_incomplete = true;
/// let file = read_data_file(&path, &options, &placement, &mut Vec::new())?;
/// assert_eq!(file.contents.dropped_rows, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_data_file(
    path: &Path,
    options: &DataOptions,
    placement: &Placement,
    notes: &mut Vec<String>,
) -> Result<DataFile, Error> {
    let agents = Agents::of(placement.graph());
    let mut rows = Rows::new(options, &agents, placement);
    let read = if path.is_dir() {
        folder::read(path, &mut rows, notes)
    } else {
        read_single(path, &mut rows, notes)
    };
    agree(placement, read)?;
    if let Some(test) = &options.test {
        agree(placement, read_test(test, &mut rows, notes))?;
    }
    agree(placement, rows.finish(notes).map_err(|fault| fault.within(path)))
}

fn read_single(path: &Path, rows: &mut Rows<'_>, notes: &mut Vec<String>) -> Result<(), Error> {
    // To keep only its own rows, a rank must first learn how they are dealt.
    if rows.placement.cluster().is_some() && rows.options.agent_column.is_none() {
        read_file(path, rows, &mut Vec::new())?;
        rows.deal_and_restart();
    }
    read_file(path, rows, notes)
}

fn read_test(path: &Path, rows: &mut Rows<'_>, notes: &mut Vec<String>) -> Result<(), Error> {
    rows.begin_test();
    read_file(path, rows, notes)?;
    let remarks = rows.end_test().map_err(|fault| fault.within(path))?;
    notes.extend(remarks.iter().map(|remark| format!("{}: {remark}", shown(path))));
    Ok(())
}

fn read_file(path: &Path, rows: &mut Rows<'_>, notes: &mut Vec<String>) -> Result<(), Error> {
    let mut remarks = Vec::new();
    let read = if is_parquet(path) {
        #[cfg(feature = "parquet")]
        let read = parquet::read(path, rows, &mut remarks);
        #[cfg(not(feature = "parquet"))]
        let read =
            Err(Fault::whole("reading Parquet needs the `parquet` feature of padmm-formats"));
        read
    } else {
        Source::open(path).and_then(|source| read_source(source, rows, &mut remarks))
    };
    notes.extend(remarks.iter().map(|remark| format!("{}: {remark}", shown(path))));
    read.and_then(|()| rows.categories.check_strays()).map_err(|fault| fault.within(path))
}

fn read_source(source: Source, rows: &mut Rows<'_>, notes: &mut Vec<String>) -> Result<(), Fault> {
    let options = rows.options;
    if options.sheet.is_some() && !matches!(source, Source::Workbook(_)) {
        return Err(Fault::whole(format!("it is not a workbook; leave out {}", setting("sheet"))));
    }
    if options.matrix.is_some() && !matches!(source, Source::Arrays(_)) {
        return Err(Fault::whole(format!(
            "it is not a NumPy or MATLAB file; leave out {}",
            setting("matrix")
        )));
    }
    match source {
        Source::Arrays(variables) => arrays::read(&variables, rows, notes),
        Source::Memory(content) => memory::read(&content, rows, notes),
        Source::Workbook(bytes) => {
            let sheet = workbook::sheet(&bytes, options.sheet.as_deref(), "sheet")?;
            table::read(Text::of(sheet)?, Some(Delimiter::TAB), rows, notes)
        }
        Source::Text(text) => {
            refuse_by_name(text.head())?;
            if arff::recognise(text.head()) {
                arff::read(text, rows, notes)
            } else if options.delimiter.is_none() && libsvm::recognise(text.head()) {
                libsvm::read(text, rows)
            } else {
                table::read(text, options.delimiter, rows, notes)
            }
        }
    }
}

/// Text that could pass for a table, and is none.
fn refuse_by_name(head: &str) -> Result<(), Fault> {
    let start = head.trim_start().chars().take(20).collect::<String>().to_lowercase();
    let opens = |openings: &[&str]| openings.iter().any(|opening| start.starts_with(opening));
    let what = if opens(&["%%matrixmarket", "%matrixmarket"]) {
        "Matrix Market, which lists entries and not rows; write the matrix with numpy.savetxt"
    } else if opens(&["{", "[{", "[[", "[\n"]) {
        "JSON; write its table as CSV"
    } else if opens(&["<!doctype", "<html", "<?xml"]) {
        "a web page or XML; download the raw file, or write its table as CSV"
    } else if opens(&["# created by octave"]) && head.matches("\n# name: ").count() > 1 {
        "an Octave text file of several variables; save it again with save('-v7', file)"
    } else {
        return Ok(());
    };
    Err(Fault::whole(format!("this is {what}")))
}

fn is_parquet(path: &Path) -> bool {
    let mut magic = [0; 5];
    let read = |mut file: std::fs::File| file.read_exact(&mut magic);
    // A table's first column could be named `PAR1`; a control byte cannot follow that in text.
    path.is_file()
        && std::fs::File::open(path).and_then(read).is_ok()
        && magic.starts_with(b"PAR1")
        && magic[4] < 0x20
}

/// Makes one rank's failure every rank's.
fn agree<T>(placement: &Placement, outcome: Result<T, Error>) -> Result<T, Error> {
    let Some(cluster) = placement.cluster() else { return outcome };
    let messages = cluster.share(&outcome.as_ref().err().map(Error::to_string).unwrap_or_default());
    let value = outcome?;
    messages
        .into_iter()
        .find(|message| !message.is_empty())
        .map_or(Ok(value), |message| Err(Error::Elsewhere(message)))
}
