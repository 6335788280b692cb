//! The tables in the `.txt` files here. Run the tests with `UPDATE_SNAPSHOTS=1` to accept a change.

use std::sync::Mutex;
use std::{env, fs};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/passes");

/// As [`assert_recorded_in`], for `goodput.txt`.
#[track_caller]
pub(crate) fn assert_recorded(position: usize, table: &str) {
    assert_recorded_in("goodput.txt", position, table);
}

/// Compares `table` with the one at `position` among those that blank lines divide.
#[track_caller]
pub(crate) fn assert_recorded_in(name: &str, position: usize, table: &str) {
    let path = format!("{FOLDER}/{name}");
    static FILE: Mutex<()> = Mutex::new(());
    let guard = FILE.lock().unwrap();
    let text = fs::read_to_string(&path).unwrap();
    let mut tables: Vec<&str> = text.trim_end().split("\n\n").collect();
    tables.resize(tables.len().max(position + 1), "none");
    if env::var_os("UPDATE_SNAPSHOTS").is_some() {
        tables[position] = table.trim_end();
        fs::write(&path, tables.join("\n\n") + "\n").unwrap();
    }
    drop(guard);
    assert!(tables[position] == table.trim_end(), "the table is now\n{table}");
}
