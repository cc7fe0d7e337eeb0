//! Binds names to certificates: a peer may send only as the name in its certificate, and gets only
//! what is addressed to that name.

use super::key;
use dpf_graph::Graph;
use serde_json::{Value, json};

/// Zenoh's `access_control` at node `me`. Agents that are no neighbours may talk too, so that two
/// whose links differ can tell each other.
pub(super) fn control(graph: &Graph, me: usize) -> Value {
    let own = key::chunk(graph.name(me));
    let (mut rules, mut subjects, mut policies) = (Vec::new(), Vec::new(), Vec::new());
    for node in (0..graph.node_count()).filter(|&node| node != me) {
        let theirs = key::chunk(graph.name(node));
        let allowed = [
            ("put", "ingress", key::between(&theirs, &own)),
            ("put", "egress", key::between(&own, &theirs)),
            ("declare_subscriber", "ingress", key::between("*", &theirs)),
            ("declare_subscriber", "egress", key::between("*", &own)),
        ];
        let mut ids = Vec::new();
        for (message, flow, key) in allowed {
            let id = format!("{node} {message} {flow}");
            rules.push(json!({
                "id": id,
                "permission": "allow",
                "messages": [message],
                "flows": [flow],
                "key_exprs": [key],
            }));
            ids.push(id);
        }
        subjects.push(json!({ "id": node.to_string(), "cert_common_names": [graph.name(node)] }));
        policies.push(json!({ "rules": ids, "subjects": [node.to_string()] }));
    }
    json!({
        "enabled": true,
        "default_permission": "deny",
        "rules": rules,
        "subjects": subjects,
        "policies": policies,
    })
}
