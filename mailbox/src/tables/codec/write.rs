//! Writing a value into a record.

use core::fmt::Display;

use bincode::Encode;
use bincode::config::standard;
use serde::Serialize;
use serde::ser::{self, Serializer};

use super::fault::Fault;
use crate::store::MAX_RECORD_LEN;

/// Gives the bytes written, unless they do not fit.
pub(in crate::tables) fn into_slice(value: &impl Serialize, buffer: &mut [u8]) -> Option<usize> {
    let mut writer = Writer { buffer, len: Some(0) };
    value.serialize(&mut writer).ok()?;
    writer.len
}

struct Writer<'a> {
    buffer: &'a mut [u8],
    /// None once something has not fitted.
    len: Option<usize>,
}

impl Writer<'_> {
    #[inline(never)]
    fn put<T: Encode>(&mut self, value: T) {
        self.len = self.len.and_then(|len| {
            Some(
                len + bincode::encode_into_slice(value, self.buffer.get_mut(len..)?, standard())
                    .ok()?,
            )
        });
    }

    #[inline(never)]
    fn put_as<W: Encode + From<T>, T>(&mut self, value: T) {
        self.put(W::from(value));
    }

    fn begin_list(&mut self, len: Option<usize>) -> Result<&mut Self, Fault> {
        self.put_as::<u128, _>(len.ok_or(Fault)? as u64);
        Ok(self)
    }
}

macro_rules! numbers {
    ($($method:ident $kind:ty => $written:ty,)*) => {$(
        fn $method(self, value: $kind) -> Result<(), Fault> {
            self.put_as::<$written, _>(value);
            Ok(())
        }
    )*};
}

impl Serializer for &mut Writer<'_> {
    type Ok = ();
    type Error = Fault;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    // A number of more than a byte is written the same whatever its width.
    numbers! {
        serialize_bool bool => u8, serialize_u8 u8 => u8, serialize_i8 i8 => i8,
        serialize_u16 u16 => u128, serialize_u32 u32 => u128, serialize_u64 u64 => u128,
        serialize_i16 i16 => i128, serialize_i32 i32 => i128, serialize_i64 i64 => i128,
        serialize_u128 u128 => u128, serialize_i128 i128 => i128,
        serialize_f32 f32 => f32, serialize_f64 f64 => f64, serialize_char char => char,
        serialize_str &str => &str, serialize_bytes &[u8] => &[u8],
    }

    fn collect_str<T: Display + ?Sized>(self, value: &T) -> Result<(), Fault> {
        self.serialize_str(&heapless::format!(MAX_RECORD_LEN; "{value}").map_err(|_| Fault)?)
    }

    fn serialize_none(self) -> Result<(), Fault> {
        self.serialize_bool(false)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<(), Fault> {
        self.serialize_bool(true)?;
        value.serialize(self)
    }

    fn serialize_unit(self) -> Result<(), Fault> {
        Ok(())
    }

    fn serialize_unit_struct(self, _: &str) -> Result<(), Fault> {
        Ok(())
    }

    fn serialize_unit_variant(self, _: &str, index: u32, _: &str) -> Result<(), Fault> {
        self.serialize_u32(index)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &str,
        value: &T,
    ) -> Result<(), Fault> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        index: u32,
        _: &str,
        value: &T,
    ) -> Result<(), Fault> {
        self.put_as::<u128, _>(index);
        value.serialize(self)
    }

    fn serialize_seq(self, len: Option<usize>) -> Result<Self, Fault> {
        self.begin_list(len)
    }

    fn serialize_map(self, len: Option<usize>) -> Result<Self, Fault> {
        self.begin_list(len)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self, Fault> {
        Ok(self)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self, Fault> {
        Ok(self)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Self, Fault> {
        Ok(self)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        index: u32,
        _: &str,
        _: usize,
    ) -> Result<Self, Fault> {
        self.put_as::<u128, _>(index);
        Ok(self)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        index: u32,
        _: &str,
        _: usize,
    ) -> Result<Self, Fault> {
        self.put_as::<u128, _>(index);
        Ok(self)
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

/// The parts of any compound follow one another, with no names.
macro_rules! compounds {
    ($($compound:ident { $($method:ident($($name:ty)?))* })*) => {$(
        impl ser::$compound for &mut Writer<'_> {
            type Ok = ();
            type Error = Fault;

            $(#[inline(always)]
            fn $method<T: Serialize + ?Sized>(&mut self, $(_: $name,)? value: &T) -> Result<(), Fault> {
                value.serialize(&mut **self)
            })*

            fn end(self) -> Result<(), Fault> {
                Ok(())
            }
        }
    )*};
}

compounds! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeMap { serialize_key() serialize_value() }
    SerializeStruct { serialize_field(&str) }
    SerializeStructVariant { serialize_field(&str) }
}
