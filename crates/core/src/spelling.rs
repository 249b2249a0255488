//! Choices that have a name in flags and files.

/// Implements `Display` and `FromStr` for an enum, from the name of each variant.
macro_rules! spelled {
    ($type:ty, $kind:literal, { $($variant:ident => $name:literal),+ $(,)? }) => {
        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $name),+ })
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(name: &str) -> Result<Self, $crate::Error> {
                match name {
                    $($name => Ok(Self::$variant),)+
                    _ => Err($crate::Error::unknown($kind, name, [$($name),+])),
                }
            }
        }
    };
}
pub(crate) use spelled;
