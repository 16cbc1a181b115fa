//! A marisa trie, from the `rsmarisa` crate, with each key's label in an array beside it.

use std::sync::Mutex;

use anyhow::Result;
use plbf_kernel::ListSet;
use rsmarisa::base::CacheLevel;
use rsmarisa::{Agent, Keyset, Trie};

use super::contents::{Contents, Exact, lists_at};

/// How far the trie trades time for space.
#[derive(Clone, Copy, Debug)]
pub(super) enum Effort {
    Usual,
    /// More nested tries, and the least cache.
    Smallest,
}

pub(super) struct Marisa<'a> {
    contents: &'a Contents,
    effort: Effort,
    /// It is not `Sync`. The lock is taken once for thousands of names.
    trie: Mutex<Trie>,
    /// By the key's id.
    places: Vec<u16>,
}

impl<'a> Marisa<'a> {
    pub fn new(contents: &'a Contents, effort: Effort) -> Result<Self> {
        let (mut keys, mut trie) = (Keyset::new(), Trie::new());
        (contents.entries.keys()).try_for_each(|name| keys.push_back_bytes(name, 1.0))?;
        let flags = match effort {
            Effort::Usual => 0,
            Effort::Smallest => 8 | CacheLevel::Tiny as i32,
        };
        trie.build(&mut keys, flags);
        let mut places = vec![0; contents.entries.len()];
        for (index, &place) in contents.entries.values().enumerate() {
            places[keys.get(index).id()] = place.try_into()?;
        }
        Ok(Self {
            contents,
            effort,
            trie: Mutex::new(trie),
            places,
        })
    }
}

impl Exact for Marisa<'_> {
    fn title(&self) -> String {
        let effort = match self.effort {
            Effort::Usual => "",
            Effort::Smallest => ", smallest",
        };
        format!("marisa, {}{effort}", self.contents.spelling.name())
    }

    /// The labels are counted as if they were packed into whole bits.
    fn bytes(&self) -> usize {
        let label_bits = self.contents.labels.len().next_power_of_two().ilog2() as usize;
        let trie = self.trie.lock().expect("no lookup panics");
        trie.io_size() + (label_bits * self.places.len()).div_ceil(8)
    }

    fn each(&self, names: &[&[u8]], visit: &mut dyn FnMut(ListSet)) {
        let trie = self.trie.lock().expect("no lookup panics");
        let (mut agent, mut buffer) = (Agent::new(), [0; _]);
        for name in names {
            let spelled = self.contents.spelling.spell(name, &mut buffer);
            agent.set_query_bytes(spelled);
            let mut lists = ListSet::NONE;
            while trie.common_prefix_search(&mut agent) {
                let label = self.contents.labels[usize::from(self.places[agent.key().id()])];
                lists = lists_at(label, spelled, agent.key().length()).unwrap_or(lists);
            }
            visit(lists);
        }
    }
}
