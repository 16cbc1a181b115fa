//! The board of `board.h`, as a Rust program would get it from its chip's crate.
//!
//! A program names its first function with [`entry!`].
#![no_std]

use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};

unsafe extern "C" {
    fn board_flash_read(address: u32, to: *mut u8, length: usize) -> bool;
    safe fn board_flash_erase(sector: u32);
    fn board_flash_write(address: u32, from: *const u8, length: usize);
    fn board_next_event(text: &mut *const u8, length: &mut usize) -> i32;
    fn board_receive(to: *mut u8, room: usize) -> usize;
    fn board_print(text: *const u8, length: usize);
    safe fn board_print_number(number: u32);
    safe fn board_exit(success: bool) -> !;
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    board_exit(false)
}

/// A handle to the SPI flash.
#[derive(Clone, Copy)]
pub struct Flash;

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        // SAFETY: the board writes only to these bytes.
        let is_read = unsafe { board_flash_read(offset, bytes.as_mut_ptr(), bytes.len()) };
        is_read.then_some(()).ok_or(NorFlashErrorKind::Other)
    }

    fn capacity(&self) -> usize {
        16 << 20
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 16;
    const ERASE_SIZE: usize = 4096;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        for sector in (from..to).step_by(Self::ERASE_SIZE) {
            board_flash_erase(sector);
        }
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        // SAFETY: the board reads only these bytes.
        unsafe { board_flash_write(offset, bytes.as_ptr(), bytes.len()) };
        Ok(())
    }
}

/// What comes from the network.
pub enum Event<'a> {
    Query(&'a [u8]),
    /// A file starts to arrive. [`Network::receive`] gives its bytes.
    Image,
    Patch,
}

/// Names the `fn(Network) -> Option<()>` that runs at each power-up. `None` is a failure.
#[macro_export]
macro_rules! entry {
    ($main:path) => {
        #[unsafe(no_mangle)]
        extern "C" fn serve() -> bool {
            // SAFETY: nothing else makes a handle.
            $main(unsafe { $crate::Network::new() }).is_some()
        }
    };
}

/// The handle to the network.
pub struct Network(());

impl Network {
    /// # Safety
    ///
    /// There must be no other.
    pub unsafe fn new() -> Self {
        Self(())
    }

    /// `None` once the simulation is over.
    #[inline]
    pub fn next_event(&mut self) -> Option<Event<'_>> {
        let (mut text, mut length) = (core::ptr::null(), 0);
        // SAFETY: the text of a query lasts until the next call, which needs the only handle.
        unsafe {
            match board_next_event(&mut text, &mut length) {
                1 => Some(Event::Query(core::slice::from_raw_parts(text, length))),
                2 => Some(Event::Image),
                3 => Some(Event::Patch),
                _ => None,
            }
        }
    }

    /// Fills `buffer` with the next bytes of the file that is arriving, and gives their number. It
    /// falls short only at the file's end.
    pub fn receive(&mut self, buffer: &mut [u8]) -> usize {
        // SAFETY: the board writes only to these bytes.
        unsafe { board_receive(buffer.as_mut_ptr(), buffer.len()) }
    }
}

/// Prints on the host's console.
#[inline]
pub fn print(text: impl AsRef<[u8]>) {
    // SAFETY: the board reads only these bytes.
    unsafe { board_print(text.as_ref().as_ptr(), text.as_ref().len()) }
}

/// Prints a number in decimal.
pub fn print_number(number: u32) {
    board_print_number(number);
}
