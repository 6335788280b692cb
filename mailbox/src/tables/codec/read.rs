//! Reading a value from a record.

use bincode::Decode;
use bincode::config::standard;
use serde::de::{self, DeserializeOwned, DeserializeSeed, IntoDeserializer, Visitor};

use super::fault::Fault;

/// Far more than a record can hold of anything that takes room.
const LONGEST_LIST: u64 = 1 << 16;

/// Gives the value, and the bytes that it took.
pub(in crate::tables) fn from_slice<V: DeserializeOwned>(bytes: &[u8]) -> Option<(V, usize)> {
    let mut reader = Reader { rest: bytes, has_failed: false };
    let value = V::deserialize(&mut reader).ok()?;
    (!reader.has_failed).then_some((value, bytes.len() - reader.rest.len()))
}

struct Reader<'de> {
    rest: &'de [u8],
    has_failed: bool,
}

impl<'de> Reader<'de> {
    #[inline(never)]
    fn take<T: Decode<()> + Default>(&mut self) -> T {
        let Ok((value, len)) = bincode::decode_from_slice(self.rest, standard()) else {
            self.has_failed = true;
            return T::default();
        };
        self.rest = self.rest.get(len..).unwrap_or_default();
        value
    }

    /// A number of more than a byte is written the same whatever its width, so the firmware needs only the
    /// decoder of the widest, `W`.
    #[inline(never)]
    fn take_as<W: Decode<()> + Default, T: TryFrom<W> + Default>(&mut self) -> T {
        let before = self.rest.len();
        let value = T::try_from(self.take::<W>()).ok();
        self.has_failed |= before - self.rest.len() > 1 + size_of::<T>();
        value.unwrap_or_default()
    }

    /// What decides how much more is read must be right, or a value could go on for ever.
    fn take_checked<W: Decode<()> + Default, T: TryFrom<W> + Default>(
        &mut self,
    ) -> Result<T, Fault> {
        Some(self.take_as::<W, T>()).filter(|_| !self.has_failed).ok_or(Fault)
    }

    fn take_len(&mut self) -> Result<usize, Fault> {
        let len = Some(self.take_checked::<u128, u64>()?).filter(|&len| len <= LONGEST_LIST);
        len.and_then(|len| len.try_into().ok()).ok_or(Fault)
    }

    fn take_bytes(&mut self) -> Result<&'de [u8], Fault> {
        let len = self.take_len()?;
        self.rest.split_off(..len).ok_or(Fault)
    }
}

macro_rules! numbers {
    ($wide:ty: $($method:ident $visit:ident,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            visitor.$visit(self.take_as::<$wide, _>())
        }
    )*};
    ($($method:ident $visit:ident,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            visitor.$visit(self.take())
        }
    )*};
}

impl<'de> de::Deserializer<'de> for &mut Reader<'de> {
    type Error = Fault;

    numbers! {
        deserialize_bool visit_bool, deserialize_char visit_char,
        deserialize_u8 visit_u8, deserialize_u128 visit_u128,
        deserialize_i8 visit_i8, deserialize_i128 visit_i128,
        deserialize_f32 visit_f32, deserialize_f64 visit_f64,
    }
    numbers! { u128: deserialize_u16 visit_u16, deserialize_u32 visit_u32, deserialize_u64 visit_u64, }
    numbers! { i128: deserialize_i16 visit_i16, deserialize_i32 visit_i32, deserialize_i64 visit_i64, }

    serde::forward_to_deserialize_any! { identifier ignored_any }

    /// A record does not describe itself.
    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Fault> {
        Err(Fault)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_borrowed_str(str::from_utf8(self.take_bytes()?).map_err(|_| Fault)?)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_str(visitor)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_borrowed_bytes(self.take_bytes()?)
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if self.take() { visitor.visit_some(self) } else { visitor.visit_none() }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_seq(List { left: self.take_len()?, reader: self })
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_map(List { left: self.take_len()?, reader: self })
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_seq(List { left: len, reader: self })
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: usize,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_seq(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_seq(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_enum(self)
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

/// The fields of a struct, which asks for just as many as it has.
impl<'de> de::SeqAccess<'de> for Reader<'de> {
    type Error = Fault;

    #[inline(always)]
    fn next_element_seed<T: DeserializeSeed<'de>>(
        &mut self,
        seed: T,
    ) -> Result<Option<T::Value>, Fault> {
        seed.deserialize(self).map(Some)
    }
}

struct List<'a, 'de> {
    left: usize,
    reader: &'a mut Reader<'de>,
}

impl<'de> de::SeqAccess<'de> for List<'_, 'de> {
    type Error = Fault;

    fn next_element_seed<T: DeserializeSeed<'de>>(
        &mut self,
        seed: T,
    ) -> Result<Option<T::Value>, Fault> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        seed.deserialize(&mut *self.reader).map(Some)
    }
}

impl<'de> de::MapAccess<'de> for List<'_, 'de> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Fault> {
        de::SeqAccess::next_element_seed(self, seed)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Fault> {
        seed.deserialize(&mut *self.reader)
    }
}

impl<'de> de::EnumAccess<'de> for &mut Reader<'de> {
    type Error = Fault;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, Self), Fault> {
        Ok((seed.deserialize(self.take_checked::<u128, u32>()?.into_deserializer())?, self))
    }
}

impl<'de> de::VariantAccess<'de> for &mut Reader<'de> {
    type Error = Fault;

    fn unit_variant(self) -> Result<(), Fault> {
        Ok(())
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value, Fault> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_seq(self)
    }

    fn struct_variant<V: Visitor<'de>>(self, _: &[&str], visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_seq(self)
    }
}
