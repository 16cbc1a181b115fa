//! Golden images with labels and lists, each with a patch.

pub struct Patched {
    pub name: &'static str,
    pub image: &'static [u8],
    pub patch: &'static [u8],
    answers: &'static str,
}

macro_rules! patched {
    ($folder:literal: $($name:literal),*) => {
        [$(Patched {
            name: $name,
            image: plbf_kernel::include_image!(concat!("../golden/", $folder, "/", $name, ".plbf")),
            patch: include_bytes!(concat!("../golden/", $folder, "/", $name, ".patch")),
            answers: include_str!(concat!("../golden/", $folder, "/", $name, ".lists")),
        }),*]
    };
}

pub const PATCHED: [Patched; 5] =
    patched!("patches": "scopes", "names", "ranges", "addresses", "checked");
pub const URLS: [Patched; 2] = patched!("urls": "rules", "pages");

impl Patched {
    pub fn keys(&self) -> Vec<&'static str> {
        self.column(2).collect()
    }

    /// Each key's lists in the image alone, and with the patch.
    pub fn lists(&self) -> [Vec<u64>; 2] {
        [0, 1].map(|column| {
            self.column(column)
                .map(|lists| lists.parse().unwrap())
                .collect()
        })
    }

    fn column(&self, number: usize) -> impl Iterator<Item = &'static str> {
        let rows = self.answers.lines().skip(1);
        rows.map(move |row| row.split('\t').nth(number).unwrap())
    }
}
