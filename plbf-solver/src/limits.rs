//! The limits of a build. Past one, the builder refuses with an error that names it.

/// The longest key, in bytes.
pub const MAX_KEY_LEN: usize = 65_536;
/// The most distinct keys, and the most distinct non-keys.
pub const MAX_KEYS: u64 = 4_000_000_000;
/// The most regions.
pub const MAX_REGIONS: usize = plbf_kernel::raw::MAX_REGIONS;
/// The most probes that [`Options::min_probes`](crate::Options::min_probes) can ask for. A plan
/// may give a region up to twice as many.
pub const MAX_PROBES: u8 = plbf_kernel::raw::PLAIN_PROBES as u8;
/// The longest [model id](crate::Options::model_id), in bytes.
pub const MAX_MODEL_ID_LEN: usize = 255;
/// The longest name of an image or of one of its lists, in bytes.
pub const MAX_LIST_NAME_LEN: usize = 255;
/// The smallest target rate.
pub const MIN_RATE: f64 = 1e-9;
/// The largest image: 16 GiB. In a larger array, 32 bits of hash would load the blocks unevenly.
pub const MAX_IMAGE_BYTES: u64 = 1 << 34;
