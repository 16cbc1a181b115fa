//! A finite-state transducer from the `fst` crate. With one label it has no outputs, and is a set.

use anyhow::Result;
use fst::raw::{Fst, Output};
use plbf_kernel::ListSet;

use super::contents::{Contents, Exact, lists_at};

pub(super) struct FstMap<'a> {
    contents: &'a Contents,
    fst: Fst<Vec<u8>>,
}

impl<'a> FstMap<'a> {
    pub fn new(contents: &'a Contents) -> Result<Self> {
        let entries = contents.entries.iter();
        let fst = Fst::from_iter_map(entries.map(|(name, &place)| (name, place as u64)))?;
        Ok(Self { contents, fst })
    }

    /// One walk down the name finds every stored suffix.
    #[inline]
    fn walk(&self, spelled: &[u8]) -> ListSet {
        let (mut node, mut output, mut lists) = (self.fst.root(), Output::zero(), ListSet::NONE);
        for (length, &byte) in (1..).zip(spelled) {
            let Some(index) = node.find_input(byte) else {
                break;
            };
            let transition = node.transition(index);
            (node, output) = (self.fst.node(transition.addr), output.cat(transition.out));
            if node.is_final() {
                let label = self.contents.labels[output.cat(node.final_output()).value() as usize];
                lists = lists_at(label, spelled, length).unwrap_or(lists);
            }
        }
        lists
    }
}

impl Exact for FstMap<'_> {
    fn title(&self) -> String {
        let kind = if self.contents.labels.len() > 1 {
            "map"
        } else {
            "set"
        };
        format!("fst {kind}, {}", self.contents.spelling.name())
    }

    fn bytes(&self) -> usize {
        self.fst.size()
    }

    fn each(&self, names: &[&[u8]], visit: &mut dyn FnMut(ListSet)) {
        let mut buffer = [0; _];
        for name in names {
            visit(self.walk(self.contents.spelling.spell(name, &mut buffer)));
        }
    }
}
