//! What one node knows of the tree.

/// The two sides of the bipartite graph. Labels alternate down the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    /// The root, and every node an even number of links below it.
    H,
    /// Every node an odd number of links below the root.
    T,
}

impl Label {
    /// The label of this node's neighbours in the tree.
    #[must_use]
    pub fn opposite(self) -> Self {
        match self {
            Self::H => Self::T,
            Self::T => Self::H,
        }
    }
}

/// A node directly below another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Child {
    pub(crate) id: usize,
    pub(crate) size: usize,
}

impl Child {
    /// The child's index.
    pub fn id(&self) -> usize {
        self.id
    }

    /// The number of nodes in the child's subtree, itself included.
    pub fn size(&self) -> usize {
        self.size
    }
}

/// A node's place in the tree, as it learnt it from its neighbours' messages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    pub(crate) parent: Option<usize>,
    pub(crate) children: Vec<Child>,
    pub(crate) label: Label,
    pub(crate) size: usize,
    pub(crate) height: usize,
}

impl Position {
    /// The node above, or `None` at the root.
    pub fn parent(&self) -> Option<usize> {
        self.parent
    }

    /// The nodes directly below, ascending by id.
    pub fn children(&self) -> &[Child] {
        &self.children
    }

    /// The node's side of the bipartite graph.
    pub fn label(&self) -> Label {
        self.label
    }

    /// The number of nodes in this node's subtree, itself included.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The most links from this node down to a leaf: 0 at a leaf, the tree's depth at the root.
    pub fn height(&self) -> usize {
        self.height
    }
}
