//! Integers as keys. A value is the same key in every type that holds it, on every machine.

use core::net::Ipv6Addr;

use super::form::address_form;
use super::{Form, Key, KeyKind, KeyWriter, NameBuffer};

/// The cast extends the sign, so a negative number is its two's complement in 64 bits.
macro_rules! narrow {
    ($($type:ty)*) => {$(
        impl Key for $type {
            const IS_NUMBER: bool = true;

            fn write_key(&self, writer: &mut KeyWriter<'_>) {
                writer.part(self);
            }

            #[inline(always)]
            fn form<'a>(&'a self, _: KeyKind, _: &'a mut NameBuffer) -> Form<'a> {
                Form::Integer(*self as u64)
            }
        }
    )*};
}

narrow!(u8 u16 u32 u64 usize i8 i16 i32 i64 isize);

impl Key for u128 {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline]
    fn form<'a>(&'a self, kind: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        wide_form(*self, kind, buffer)
    }
}

impl Key for i128 {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline]
    fn form<'a>(&'a self, kind: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        match i64::try_from(*self) {
            Ok(narrow @ ..0) if kind != KeyKind::Ip => Form::Integer(narrow as u64),
            _ => wide_form(*self as u128, kind, buffer),
        }
    }
}

#[inline]
fn wide_form(integer: u128, kind: KeyKind, buffer: &mut NameBuffer) -> Form<'_> {
    match u64::try_from(integer) {
        _ if kind == KeyKind::Ip => address_form(Ipv6Addr::from_bits(integer).into()),
        Ok(narrow) => Form::Integer(narrow),
        Err(_) => {
            buffer.clear();
            // An empty buffer has room for them.
            let _ = buffer.extend_from_slice(&integer.to_be_bytes());
            Form::Bytes(buffer)
        }
    }
}
