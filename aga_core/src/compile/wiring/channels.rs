//! Checking that the two ends of a channel fit each other.

use super::End;
use crate::Name;
use crate::compile::Compiler;
use rustc_hash::FxHashSet;

impl Compiler<'_> {
    pub(super) fn check_channel(&mut self, name: &Name, sender: &End, receiver: &End) {
        for (own, other, side, missing) in [
            (sender, receiver, "senders", "receives from"),
            (receiver, sender, "receivers", "sends on"),
        ] {
            match (&own.instances[..], &other.instances[..], own.messages.first()) {
                ([first, second, ..], ..) => {
                    let message = format!(
                        "the channel `{name}` has two {side}: `{}` and `{}`",
                        first.name, second.name
                    );
                    self.d
                        .error(second.span, message)
                        .related(first.span, "here is the first")
                        .hint("a channel joins one sender to one receiver");
                }
                ([only], [], Some((.., span))) => {
                    let message = format!(
                        "the channel `{name}` has no partner: `{}` uses it, but nobody {missing} it",
                        only.name
                    );
                    self.d.error(*span, message).related(only.span, "for this instance");
                }
                ([only], [same], _) if only.name == same.name => {
                    self.d.error(
                        only.span,
                        format!(
                            "the channel `{name}` has no partner: `{}` is at both its ends",
                            only.name
                        ),
                    );
                }
                _ => {}
            }
        }
        let labels: Option<Vec<&str>> =
            sender.messages.iter().map(|(_, label, _)| label.as_deref()).collect();
        if let Some(labels) = labels.filter(|labels| !labels.is_empty()) {
            let sent: FxHashSet<&str> = labels.iter().copied().collect();
            for (_, wanted, span) in &receiver.messages {
                if let Some(wanted) = wanted.as_deref().filter(|wanted| !sent.contains(wanted)) {
                    let message = format!("`{wanted}` is never sent on the channel `{name}`");
                    self.d.warn_near(*span, message, wanted, labels.iter().copied());
                }
            }
        }
        for (sent, _, span) in &sender.messages {
            if let Some((wanted, _, place)) = receiver
                .messages
                .first()
                .filter(|_| !receiver.messages.iter().any(|(wanted, ..)| sent.fits(*wanted)))
            {
                let message = format!(
                    "type error: {sent} is sent on the channel `{name}`, but its receiver takes {wanted}"
                );
                self.d.error(*span, message).related(*place, "it receives here");
            }
        }
    }
}
