//! Reads files of result records.

use harness::{Failure, Input, Record, warn};

use crate::json;

const MAX_RECORDS: usize = 500_000;

/// Adds the input's records to `records`. A last line that a kill cut short is passed over.
pub fn read(input: Input, records: &mut Vec<Record>) -> Result<(), Failure> {
    let mut lines = input.lines()?;
    while let Some(line) = lines.next_line()? {
        let is_cut_short =
            || serde_json::from_str::<serde_json::Value>(line.text).is_err_and(|error| error.is_eof());
        match json::parse_versioned(line, "a result record", Record::FORMAT) {
            Ok(_) if records.len() == MAX_RECORDS => {
                return Err(line.fault(format_args!("more than the limit of {MAX_RECORDS} records")));
            }
            Ok(record) => records.push(record),
            Err(_) if !line.terminated && is_cut_short() => {
                warn(line.fault("passed over an incomplete last record"))
            }
            Err(failure) => return Err(failure),
        }
    }
    Ok(())
}
