//! The limit on what a file may unpack to.

use std::io::{self, Read};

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

/// Lets `read` take what it needs of a stream, and counts the whole stream against `room`.
/// A stream that is damaged or too long is refused as such, whatever `read` made of it.
pub(crate) fn stream_within<T>(
    bytes: impl Read,
    room: &mut usize,
    read: impl FnOnce(&mut dyn Read) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let mut bytes = Fused(Some(bytes)).take(*room as u64 + 1);
    let outcome = read(&mut bytes);
    io::copy(&mut bytes, &mut io::sink())?;
    *room = (bytes.limit() as usize).checked_sub(1).ok_or_else(too_large)?;
    outcome
}

/// Ends at its first error. A decoder that is read again would name another cause.
struct Fused<R>(Option<R>);

impl<R: Read> Read for Fused<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let outcome = self.0.as_mut().map_or(Ok(0), |bytes| bytes.read(out));
        if outcome.as_ref().is_err_and(|error| error.kind() != io::ErrorKind::Interrupted) {
            self.0 = None;
        }
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endless_stream_ends_at_the_limit() {
        assert!(read_within(io::repeat(7), 1000).is_err());
        assert_eq!(read_within(io::repeat(7).take(1000), 1000).unwrap().len(), 1000);
    }

    #[test]
    fn streams_share_their_room_even_if_unread() {
        let mut room = 1000;
        let mut skip = |size| stream_within(io::repeat(7).take(size), &mut room, |_| Ok(()));
        assert!(skip(600).is_ok());
        assert!(skip(400).is_ok());
        assert!(skip(1).is_err());
    }
}
