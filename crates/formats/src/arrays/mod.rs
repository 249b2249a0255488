//! The named arrays of NumPy and MATLAB files.

pub(crate) mod mat;
pub(crate) mod npy;

use crate::error::{Fault, listed, quoted};
use crate::wording::setting;

pub(crate) struct Variable {
    /// Empty in a file that holds one array.
    pub(crate) name: String,
    /// Or what it is instead, with the way out.
    pub(crate) array: Result<Array, String>,
}

/// Real numbers in at most two dimensions. One dimension is a column.
pub(crate) struct Array {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    values: Vec<f64>,
    is_by_column: bool,
}

impl Array {
    fn new(shape: &[usize], values: Vec<f64>, is_by_column: bool) -> Result<Self, String> {
        let (rows, columns) = match *shape {
            [] => (1, 1),
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            _ => return Err(format!("an array of {} dimensions; reshape it to 2", shape.len())),
        };
        if rows.checked_mul(columns) != Some(values.len()) || values.is_empty() {
            return Err("empty or damaged".into());
        }
        Ok(Self { rows, columns, values, is_by_column })
    }

    pub(crate) fn at(&self, row: usize, column: usize) -> f64 {
        self.values
            [if self.is_by_column { column * self.rows + row } else { row * self.columns + column }]
    }

    /// `None` unless the array has this row, and is stored by rows.
    pub(crate) fn row(&self, row: usize) -> Option<&[f64]> {
        self.values.get(row * self.columns..(row + 1) * self.columns).filter(|_| !self.is_by_column)
    }

    pub(crate) fn is_matrix(&self) -> bool {
        self.rows > 1 && self.columns > 1
    }

    /// Its numbers, if they lie in one row or one column.
    pub(crate) fn vector(&self) -> Option<&[f64]> {
        (!self.is_matrix()).then_some(&self.values)
    }
}

impl Variable {
    pub(crate) fn require(&self) -> Result<&Array, Fault> {
        self.array.as_ref().map_err(|what| match &self.name[..] {
            "" => Fault::whole(format!("it is {what}")),
            name => Fault::whole(format!("{} is {what}", quoted(name))),
        })
    }

    pub(crate) fn is_scalar(&self) -> bool {
        self.array.as_ref().is_ok_and(|array| array.values.len() == 1)
    }
}

/// The variable with this name, or else the only one that `suits`. `keyword` is what names it.
pub(crate) fn choose<'a>(
    variables: &'a [Variable],
    name: Option<&str>,
    suits: impl Fn(&Array) -> bool,
    keyword: &str,
) -> Result<&'a Variable, Fault> {
    let names = listed(variables.iter().map(|variable| &variable.name));
    if let Some(name) = name {
        let found = variables.iter().find(|variable| variable.name == name);
        return found.ok_or_else(|| {
            Fault::whole(format!("it has no array {}, only {names}", quoted(name)))
        });
    }
    let suitable: Vec<&Variable> =
        variables.iter().filter(|variable| variable.array.as_ref().is_ok_and(&suits)).collect();
    // What cannot be read may be the one that is meant.
    let unread = variables.iter().find_map(|variable| variable.require().err());
    match (variables, &suitable[..], unread) {
        ([only], ..) => Ok(only),
        (_, [only], None) => Ok(only),
        (_, [], Some(fault)) => Err(fault),
        ([], ..) => Err(Fault::whole("it holds no array")),
        _ => Err(Fault::whole(format!(
            "it holds {names}; name the one to read with {}",
            setting(keyword)
        ))),
    }
}
