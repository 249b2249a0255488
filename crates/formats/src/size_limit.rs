//! The limit on what a file may unpack to.

use std::io::Read;

use crate::error::Fault;

/// For what is held whole, once it is unpacked.
pub(crate) const LARGEST: usize = 2 << 30;

pub(crate) fn too_large() -> Fault {
    Fault::whole(format!("unpacked, it is past the limit of {} GiB", LARGEST >> 30))
}

pub(crate) fn read_within(bytes: impl Read, room: usize) -> Result<Vec<u8>, Fault> {
    let mut whole = Vec::new();
    bytes.take(room as u64 + 1).read_to_end(&mut whole)?;
    if whole.len() > room { Err(too_large()) } else { Ok(whole) }
}

#[cfg(test)]
mod tests {
    use std::io;

    use super::*;

    #[test]
    fn an_endless_stream_ends_at_the_limit() {
        assert!(read_within(io::repeat(7), 1000).is_err());
        assert_eq!(read_within(io::repeat(7).take(1000), 1000).unwrap().len(), 1000);
    }
}
