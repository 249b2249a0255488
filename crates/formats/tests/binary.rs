//! Files as NumPy, SciPy, pandas and openpyxl write them. All hold one table, or one path of 3 nodes.

use std::path::{Path, PathBuf};

use padmm_core::{Dataset, Graph, Matrix};
use padmm_formats::{DataOptions, GraphOptions, read_data, read_graph};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(name)
}

fn data(path: &Path, configure: impl Fn(&mut DataOptions)) -> Result<Dataset, String> {
    let mut options = DataOptions::default();
    configure(&mut options);
    let placement = Graph::from_edges(2, &[(0, 1)]).unwrap().into();
    let read = read_data(path, &options, &placement, &mut Vec::new());
    read.map(|(data, _)| data).map_err(|error| error.to_string())
}

fn edges(path: &Path, matrix: Option<&str>) -> Result<Vec<(usize, usize)>, String> {
    let mut options = GraphOptions::default();
    options.matrix = matrix.map(String::from);
    let graph = read_graph(path, &options, &mut Vec::new()).map_err(|error| error.to_string())?;
    Ok(graph.edges().collect())
}

fn table() -> Result<Dataset, String> {
    let rows = Matrix::from_rows([[1.5, 0.0], [-2.0, 1234.5], [0.25, 3.0]]);
    Ok(Dataset::new(rows, vec![1.0, -1.0, 1.0]).unwrap())
}

#[test]
fn every_format_gives_the_table() {
    for name in ["table.npy", "fortran.npy", "pair.npz", "pair.mat", "table.mat", "table.csv.xz"] {
        assert_eq!(data(&stored(name), |_| {}), table(), "{name}");
    }
    #[cfg(feature = "parquet")]
    assert_eq!(data(&stored("indexed.parquet"), |_| {}), table());
}

#[test]
fn a_long_array_is_read_whole_and_its_faults_are_found() {
    let read = |numbers: &[f32], one_hot: &[&str]| {
        let header = "{'descr': '>f4', 'fortran_order': False, 'shape': (7000, 3), }\n";
        let mut bytes =
            [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes()].concat();
        bytes.extend(numbers.iter().flat_map(|number| number.to_be_bytes()));
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        data(file.path(), |o| o.one_hot = one_hot.iter().map(|&column| column.into()).collect())
    };
    let mut numbers: Vec<f32> = (0..21_000).map(|k| (k % 11) as f32).collect();
    let rows = numbers.chunks(3).map(|row| [row[0].into(), row[1].into()]);
    let targets = numbers.chunks(3).map(|row| row[2].into()).collect();
    assert_eq!(read(&numbers, &[]), Ok(Dataset::new(Matrix::from_rows(rows), targets).unwrap()));
    assert_eq!(read(&numbers, &["1"]).unwrap().features().columns(), 12);
    assert!(read(&numbers[1..], &[]).unwrap_err().contains("cannot read it as a NumPy array"));
    numbers[20_998] = f32::INFINITY;
    assert!(read(&numbers, &[]).unwrap_err().contains("row 7000, column 2 is `inf`"));
}

#[test]
fn each_refusal_names_the_option_that_settles_it() {
    let split = stored("split.npz");
    assert!(data(&split, |_| {}).unwrap_err().contains("--matrix"));
    assert!(data(&split, |o| o.matrix = Some("train".into())).unwrap_err().contains("--target"));
    assert_eq!(
        data(&split, |o| (o.matrix, o.target) = (Some("train".into()), Some("y".into()))),
        table()
    );

    let book = stored("book.xlsx");
    assert!(data(&book, |_| {}).unwrap_err().contains("--sheet"));
    assert!(data(&book, |o| o.sheet = Some("rows".into())).unwrap_err().contains("dates"));
    assert_eq!(
        data(&book, |o| (o.sheet, o.ignore) = (Some("rows".into()), vec!["day".into()])),
        table()
    );

    for (name, cause) in [
        ("transposed.npz", "a row for each example"),
        ("objects.npy", "never loaded"),
        ("sparse.mat", "`G` is sparse"),
        ("sparse.npz", "sparse SciPy"),
    ] {
        assert!(data(&stored(name), |_| {}).unwrap_err().contains(cause), "{name}");
    }
}

#[test]
fn matrices_and_sheets_give_the_path() {
    for (name, matrix) in
        [("mixing.npy", None), ("logical.mat", None), ("book.xlsx", Some("links"))]
    {
        assert_eq!(edges(&stored(name), matrix), Ok(vec![(0, 1), (1, 2)]), "{name}");
    }
    assert!(edges(&stored("edges.npy"), None).unwrap_err().contains("a list of edges"));
    assert!(edges(&stored("pair.mat"), Some("A")).unwrap_err().contains("3 × 2"));
}

#[test]
fn sizes_past_the_limits_are_refused_unread() {
    let altered = |name: &str, mark: &[u8], offset: usize, bytes: &[u8]| {
        let mut content = std::fs::read(stored(name)).unwrap();
        let at = content.windows(mark.len()).position(|window| window == mark).unwrap() + offset;
        content[at..at + bytes.len()].copy_from_slice(bytes);
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, content).unwrap();
        data(file.path(), |_| {}).unwrap_err()
    };
    assert!(altered("table.npy", b"(3, 3)", 0, b"(999999, 999999), }").contains("past the limit"));
    // The unpacked size of the first member, in the archive's directory.
    for name in ["book.xlsx", "pair.npz"] {
        assert!(
            altered(name, b"PK\x01\x02", 24, &[0, 0, 0, 0xf0]).contains("past the limit"),
            "{name}"
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default() })]
    #[test]
    fn damage_gives_a_result_or_an_error_and_never_a_panic(
        name in prop::sample::select(&["table.npy", "mixing.npy", "pair.npz", "pair.mat", "table.mat", "logical.mat", "book.xlsx", "table.csv.xz"][..]),
        edits in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
        cut in prop::option::weighted(0.2, any::<prop::sample::Index>()),
    ) {
        let mut bytes = std::fs::read(stored(name)).unwrap();
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let names_the_file = |message: String| message.starts_with(file.path().to_str().unwrap());
        let read = data(file.path(), |_| {});
        prop_assert!(read.map_or_else(names_the_file, |data| !data.targets().is_empty()));
        prop_assert!(edges(file.path(), None).map_or_else(names_the_file, |edges| !edges.is_empty()));
    }
}
