//! Who may read a replaced file: whoever could read the old one.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

const ROOT: u32 = 0;
const GROUP_READS: u32 = 0o040;
const OTHERS_READ: u32 = 0o004;

/// The user and the group that a file belongs to.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Owner {
    user: u32,
    group: u32,
}

impl Owner {
    fn of(file: &Metadata) -> Self {
        Self {
            user: file.uid(),
            group: file.gid(),
        }
    }

    /// Whether someone could lose the right to read a file with this mode if it passed to `heir`.
    fn may_lock_out(self, heir: Self, mode: u32) -> bool {
        let everyone_reads = mode & GROUP_READS != 0 && mode & OTHERS_READ != 0;
        let user_loses = heir.user != self.user && self.user != ROOT;
        let group_loses = heir.group != self.group && mode & GROUP_READS != 0;
        !everyone_reads && (user_loses || group_loses)
    }
}

/// Gives `new` the owner, the group and the access lists of the `old` file at `path`.
///
/// Only root may give a file away. For anyone else this fails if a reader could be locked out.
pub(super) fn inherit(new: &File, path: &Path, old: &Metadata) -> io::Result<()> {
    let owner = Owner::of(old);
    if let Err(refusal) = fchown(new, Some(owner.user), Some(owner.group)) {
        // A member of the group may still keep that.
        let _ = fchown(new, None, Some(owner.group));
        if owner.may_lock_out(Owner::of(&new.metadata()?), old.mode()) {
            let Owner { user, group } = owner;
            let message = format!(
                "the file belongs to user {user} and group {group}, who might not be able to read \
                 a new one that cannot be given to them ({refusal}); \
                 write it as that user or as root, or remove it first"
            );
            return Err(io::Error::new(refusal.kind(), message));
        }
    }
    inherit_attributes(new, path)
}

/// Other attributes are left behind, since they may describe the old contents, as a signature does.
#[cfg(target_os = "linux")]
fn inherit_attributes(new: &File, path: &Path) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};

    /// The most that Linux stores in one attribute.
    const MAX_VALUE: usize = 1 << 16;
    let mut value = vec![0; MAX_VALUE];
    let mut copy = |name| {
        let length = getxattr(path, name, &mut value[..]).ok()?;
        Some(fsetxattr(new, name, &value[..length], XattrFlags::empty()))
    };
    // A security module may forbid relabelling, and its own policy then decides.
    for label in ["security.selinux", "security.SMACK64"] {
        let _ = copy(label);
    }
    match copy(ACCESS_LIST) {
        Some(copied) => copied?,
        // The folder may have handed down a list that the old file did not have.
        None => drop(fremovexattr(new, ACCESS_LIST)),
    }
    Ok(())
}

#[cfg(not(target_os = "linux"))]
fn inherit_attributes(_: &File, _: &Path) -> io::Result<()> {
    Ok(())
}

/// What `setfacl` writes.
#[cfg(target_os = "linux")]
const ACCESS_LIST: &str = "system.posix_acl_access";

#[cfg(test)]
mod tests {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{PermissionsExt, chown};

    use super::super::replace;
    use super::*;

    const SERVICE: Owner = Owner {
        user: 4321,
        group: 8765,
    };

    #[test]
    #[ignore = "only root may give a file away"]
    fn the_new_file_keeps_the_old_owner_and_group() {
        let old = tempfile::NamedTempFile::new().unwrap();
        chown(&old, Some(SERVICE.user), Some(SERVICE.group)).unwrap();
        fs::set_permissions(&old, Permissions::from_mode(0o2750)).unwrap();
        replace(old.path(), b"new").unwrap();
        let new = old.path().metadata().unwrap();
        assert_eq!((Owner::of(&new), new.mode() & 0o7777), (SERVICE, 0o2750));
        assert_eq!(fs::read(&old).unwrap(), b"new");
    }

    #[test]
    fn another_owner_is_accepted_only_if_no_reader_can_be_lost() {
        let owner = |user, group| Owner { user, group };
        for (old, heir, mode, locks_out) in [
            (owner(1, 1), owner(2, 2), 0o644, false),
            (owner(1, 1), owner(2, 1), 0o640, true),
            (owner(1, 1), owner(2, 1), 0o604, true),
            (owner(1, 1), owner(1, 2), 0o640, true),
            (owner(1, 1), owner(1, 2), 0o600, false),
            (owner(ROOT, 1), owner(2, 1), 0o660, false),
            (owner(ROOT, 1), owner(2, 2), 0o660, true),
        ] {
            let found = old.may_lock_out(heir, mode);
            assert_eq!(found, locks_out, "{old:?} to {heir:?} at {mode:o}");
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    #[ignore = "the temporary folder must have access lists"]
    fn the_new_file_keeps_the_old_access_list() {
        use rustix::fs::{XattrFlags, getxattr, setxattr};

        // Version 2, then a tag, rights and an id each: the owner, one user, group, mask, others.
        let mut list = 2_u32.to_le_bytes().to_vec();
        for (tag, rights) in [(1_u16, 6_u16), (2, 4), (4, 0), (16, 4), (32, 0)] {
            let id = if tag == 2 { SERVICE.user } else { u32::MAX };
            list.extend([tag, rights].map(u16::to_le_bytes).concat());
            list.extend(id.to_le_bytes());
        }
        let old = tempfile::NamedTempFile::new().unwrap();
        setxattr(old.path(), ACCESS_LIST, &list, XattrFlags::empty()).unwrap();
        replace(old.path(), b"new").unwrap();
        let mut kept = vec![0; list.len()];
        getxattr(old.path(), ACCESS_LIST, &mut kept[..]).unwrap();
        assert_eq!(kept, list);
    }
}
