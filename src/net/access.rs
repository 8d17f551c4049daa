//! The allow-lists: the lighting protocols have no login.

use ipnet::IpNet;

use super::Origin;
use super::interfaces::Interface;

/// As the patch gives them. An empty list allows everything.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AllowLists {
    pub interfaces: Vec<String>,
    pub senders: Vec<IpNet>,
    /// Senders that are shut out, whatever the others say.
    pub denied: Vec<IpNet>,
}

/// The allow-lists, for the interfaces that are present.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Access {
    /// Interface indexes; `None` allows all.
    interfaces: Option<Vec<u32>>,
    senders: Vec<IpNet>,
    denied: Vec<IpNet>,
}

impl Access {
    pub fn new(lists: &AllowLists, present: &[Interface]) -> Self {
        let named =
            present.iter().filter(|interface| interface.is_among(&lists.interfaces)).map(|interface| interface.index);
        Self {
            interfaces: (!lists.interfaces.is_empty()).then(|| named.collect()),
            senders: lists.senders.clone(),
            denied: lists.denied.clone(),
        }
    }

    pub fn allows(&self, origin: &Origin) -> bool {
        self.interfaces.as_ref().is_none_or(|allowed| allowed.contains(&origin.interface))
            && (self.senders.is_empty() || self.senders.iter().any(|network| network.contains(&origin.from.ip())))
            && !self.denied.iter().any(|network| network.contains(&origin.from.ip()))
    }
}
