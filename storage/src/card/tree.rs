//! A B+ tree that is copied on write, so that the last commit's tree stays whole beside the next.

use pacsat_mailbox::store::{Direction, Record, StoreError};

use super::Volume;
use super::node::{NODE_BYTES, Node, Pointer, TreeKey};

const MOST_LEVELS: usize = 12;

/// Deleting may have to copy every node, so the tree is kept to under half of the slots.
const MOST_NODES_PERCENT: u64 = 48;

/// The way down to a leaf.
pub(super) struct Descent {
    /// Each node above the leaf, and the key of the entry that was followed.
    pub(super) path: heapless::Vec<(Pointer, TreeKey), MOST_LEVELS>,
    pub(super) pointer: Option<Pointer>,
    /// The lowest key of the next leaf.
    pub(super) next: Option<TreeKey>,
}

impl Descent {
    pub(super) fn from(root: Option<Pointer>) -> Self {
        Self { path: heapless::Vec::new(), pointer: root, next: None }
    }
}

impl Volume<'_> {
    /// Goes down towards `key` as far as `level`, and reads the `node` there. After an error, `way` says
    /// how far it came.
    pub(super) fn descend(
        &mut self,
        way: &mut Descent,
        key: TreeKey,
        level: u8,
        node: &mut Node,
    ) -> Result<(), StoreError> {
        while let Some(pointer) = way.pointer {
            self.load(pointer, node)?;
            // An entry that is out of place could be found by a walk, but never removed.
            if !node.rises_within(way.path.last().map(|&(_, lowest)| lowest), way.next) {
                return Err(StoreError::Damaged);
            } else if node.level <= level {
                return Ok(());
            }
            let (followed, child) = node.child_for(key).ok_or(StoreError::Damaged)?;
            way.path.push((pointer, followed)).map_err(|_| StoreError::Damaged)?;
            way.next = node
                .entries()
                .map(|entry| entry.0)
                .find(|&later| later > followed.max(key))
                .or(way.next);
            way.pointer = Some(child);
        }
        node.reset(0);
        Ok(())
    }

    pub(super) fn pointer_at(
        &mut self,
        root: Option<Pointer>,
        key: TreeKey,
        level: u8,
    ) -> Result<Option<Pointer>, StoreError> {
        let (way, node) = (&mut Descent::from(root), &mut Node::default());
        self.descend(way, key, level.saturating_add(1), node)?;
        Ok(if node.level > level {
            node.child_for(key).map(|(_, child)| child)
        } else {
            way.pointer
        })
    }

    pub(super) fn find(
        &mut self,
        root: Option<Pointer>,
        key: TreeKey,
    ) -> Result<Option<Record>, StoreError> {
        let leaf = &mut Node::default();
        self.descend(&mut Descent::from(root), key, 0, leaf)?;
        leaf.floor(key)
            .filter(|found| found.0 == key)
            .map(|(_, value)| Record::new(value))
            .transpose()
    }

    /// The entry at `key`, or the nearest beyond it.
    pub(super) fn nearest(
        &mut self,
        root: Option<Pointer>,
        key: TreeKey,
        direction: Direction,
    ) -> Result<Option<(TreeKey, Record)>, StoreError> {
        let (way, leaf) = (&mut Descent::from(root), &mut Node::default());
        self.descend(way, key, 0, leaf)?;
        if direction == Direction::Forward
            && leaf.entries().all(|entry| entry.0 < key)
            && let Some(next) = way.next
        {
            self.descend(&mut Descent::from(root), next, 0, leaf)?;
        }
        let found = match direction {
            Direction::Forward => leaf.entries().find(|entry| entry.0 >= key),
            Direction::Backward => leaf.floor(key),
        };
        found.map(|(key, value)| Ok((key, Record::new(value)?))).transpose()
    }

    pub(super) fn node_percent(&self) -> u64 {
        100 * u64::from(self.current.nodes) / u64::from(self.current.slots())
    }

    /// Adds, replaces or removes an entry.
    pub(super) fn update(&mut self, key: TreeKey, value: Option<&[u8]>) -> Result<(), StoreError> {
        let mut way = Descent::from(self.current.root);
        let (mut node, mut parent) = (&mut Node::default(), &mut Node::default());
        self.descend(&mut way, key, 0, node)?;
        let is_new = value.is_some() && node.entries().all(|entry| entry.0 != key);
        if is_new && self.node_percent() >= MOST_NODES_PERCENT {
            return Err(StoreError::Full);
        } else if !node.set(key, value) {
            return Ok(());
        }
        while let Some((pointer, followed)) = way.path.pop() {
            self.load(pointer, parent)?;
            let before = (parent.len(), Some(followed), way.pointer);
            parent.set(followed, None);
            if value.is_none() {
                self.absorb_a_neighbour(node, parent, followed);
            }
            let stored = self.hang(node, way.pointer, parent)?;
            if (parent.len(), node.first_key(), stored) == before {
                return Ok(());
            }
            (node, parent) = (parent, node);
            way.pointer = Some(pointer);
        }
        self.replace_root(node, way.pointer, parent)
    }

    fn absorb_a_neighbour(&mut self, node: &mut Node, parent: &mut Node, place: TreeKey) {
        let neighbour = &mut Node::default();
        if (1..NODE_BYTES / 2).contains(&node.len())
            && let Some((key, pointer)) = parent.child_for(place)
            && self.load(pointer, neighbour).is_ok()
            && node.len() + neighbour.len() <= NODE_BYTES
        {
            neighbour.entries().for_each(|(key, value)| _ = node.set(key, Some(value)));
            parent.set(key, None);
            self.drop_node(pointer);
        }
    }

    /// Stores `node`, in two if it must be split, and enters it in `parent`. Gives where it went.
    fn hang(
        &mut self,
        node: &mut Node,
        old: Option<Pointer>,
        parent: &mut Node,
    ) -> Result<Option<Pointer>, StoreError> {
        let later = &mut Node::default();
        if let Some(key) = node.split_if_overfull(later) {
            parent.set(key, Some(&self.store(None, later)?.value()));
        }
        let Some(key) = node.first_key() else {
            if let Some(old) = old {
                self.drop_node(old);
            }
            return Ok(None);
        };
        let pointer = self.store(old, node)?;
        parent.set(key, Some(&pointer.value()));
        Ok(Some(pointer))
    }

    /// `above` is room for a new root.
    fn replace_root(
        &mut self,
        root: &mut Node,
        old: Option<Pointer>,
        above: &mut Node,
    ) -> Result<(), StoreError> {
        if root.level > 0 && root.entries().count() == 1 {
            if let Some(old) = old {
                self.drop_node(old);
            }
            self.current.root = root.child_for(TreeKey::FIRST).map(|(_, child)| child);
            return Ok(());
        }
        above.reset(root.level.saturating_add(1));
        let stored = self.hang(root, old, above)?;
        self.current.root =
            if above.entries().count() > 1 { Some(self.store(None, above)?) } else { stored };
        Ok(())
    }
}
