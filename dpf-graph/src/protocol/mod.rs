//! The protocols that build and colour the tree, as a state machine without I/O.
//!
//! 1. **Flood** (the paper's Algorithm 2). The root probes its neighbours. A sleeping node
//!    acknowledges one prober, which becomes its parent, denies all others, and probes the
//!    neighbours it has not heard from.
//! 2. **Echo.** A node reports its subtree's size and height to its parent once each of its probes
//!    is answered and each child has reported. So the root learns that the flood is over.
//! 3. **Colouring** (Algorithm 3). The root takes H, and each node tells its children to take the
//!    other label. A label also tells its receiver that no other message is on its way to it.
//!
//! Messages may be delivered in any order, even within one link, but none may be lost.
//!
//! ```
//! use dpf_graph::{Label, protocol::Node};
//!
//! let mut nodes = [Node::new(0, &[1], 0), Node::new(1, &[0], 0)];
//! nodes[0].start();
//! while !nodes.iter().all(Node::is_done) {
//!     for from in 0..nodes.len() {
//!         while let Some((to, message)) = nodes[from].poll_message() {
//!             nodes[to].handle_message(from, message);
//!         }
//!     }
//! }
//! assert_eq!(nodes[1].position().map(|position| position.label()), Some(Label::T));
//! ```

mod message;
mod node;

pub use message::Message;
pub use node::Node;
