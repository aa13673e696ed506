//! `aga lsp`: a language server, from the same grammar and compiler as every other command.

mod answers;
mod diagnostics;
mod positions;
mod rename;
mod workspace;

use crate::failure::{Failure, Outcome};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::request::{self as asked, Request as _};
use lsp_types::{
    CompletionOptions, HoverProviderCapability, InitializeParams, OneOf, PublishDiagnosticsParams,
    RenameOptions, ServerCapabilities, TextDocumentSyncKind, TextDocumentSyncOptions, Uri,
};
use serde_json::{Value, from_value, json};
use std::path::PathBuf;
use workspace::Workspace;

#[derive(clap::Args)]
pub(crate) struct Lsp {
    /// The folder that paths may not leave [default: the nearest `assets` above each file, else the file's own]
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,
    /// Some editors always pass this. It changes nothing
    #[arg(long, hide = true)]
    stdio: bool,
}

fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    let triggers = "</\"'.:@,".chars().map(String::from).collect();
    ServerCapabilities {
        text_document_sync: Some(sync.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(triggers),
            ..Default::default()
        }),
        hover_provider: Some(HoverProviderCapability::Simple(true)),
        definition_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
        })),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..Default::default()
    }
}

/// Asks the editor to tell of changes on disk to the files that scenes are compiled from.
fn watch_request() -> Request {
    let watch = json!({
        "id": "files",
        "method": told::DidChangeWatchedFiles::METHOD,
        "registerOptions": { "watchers": [{ "globPattern": "**/*.{aga,xml,glb,gltf,bin,obj,json}" }] },
    });
    Request::new(
        0.into(),
        asked::RegisterCapability::METHOD.into(),
        json!({ "registrations": [watch] }),
    )
}

struct Server {
    connection: Connection,
    workspace: Workspace,
    /// Whether the editor can place the cursor inside a completion.
    has_snippets: bool,
}

impl Lsp {
    pub fn run(self) -> Outcome {
        let (connection, threads) = Connection::stdio();
        let (id, params) = connection.initialize_start().map_err(Failure::said)?;
        let client = from_value::<InitializeParams>(params).unwrap_or_default().capabilities;
        let can_watch = (|| client.workspace?.did_change_watched_files?.dynamic_registration)();
        let snippets = (|| client.text_document?.completion?.completion_item?.snippet_support)();
        let about = json!({ "name": "aga", "version": env!("CARGO_PKG_VERSION") });
        let answer = json!({ "capabilities": capabilities(), "serverInfo": about });
        connection.initialize_finish(id, answer).map_err(Failure::said)?;
        if can_watch == Some(true) {
            _ = connection.sender.send(watch_request().into());
        }
        let workspace = Workspace::new(self.root);
        let was_shut_down =
            Server { connection, workspace, has_snippets: snippets == Some(true) }.serve();
        threads.join().map_err(|why| {
            Failure::said(format_args!("the editor's message can't be read: {why}"))
        })?;
        if was_shut_down {
            Ok(())
        } else {
            Err(Failure::said("the editor left without asking for `shutdown`"))
        }
    }
}

impl Server {
    /// Answers until the editor leaves, and says whether it had asked the server to shut down.
    fn serve(mut self) -> bool {
        let mut is_shut_down = false;
        while let Ok(message) = self.connection.receiver.recv() {
            match message {
                Message::Request(request) => {
                    is_shut_down |= request.method == asked::Shutdown::METHOD;
                    let id = request.id.clone();
                    let answer = self.answer(request);
                    self.send(match answer {
                        Ok(result) => Response::new_ok(id, result),
                        Err((code, why)) => Response::new_err(id, code as i32, why),
                    });
                }
                Message::Notification(notice) if notice.method == told::Exit::METHOD => break,
                // A notice has no answer, so one that can't be read is passed over.
                Message::Notification(notice) => _ = self.take_notice(notice),
                Message::Response(_) => {}
            }
            // While more keys wait, there is no use in checking the text.
            while self.connection.receiver.is_empty()
                && let Some(uri) = self.workspace.next_to_report()
            {
                let (version, found) =
                    diagnostics::of(&mut self.workspace, &uri).unwrap_or_default();
                self.publish(uri, found, Some(version));
            }
        }
        is_shut_down
    }

    fn send(&self, message: impl Into<Message>) {
        // If the editor is gone, the next read ends the loop.
        _ = self.connection.sender.send(message.into());
    }

    fn publish(&self, uri: Uri, diagnostics: Vec<lsp_types::Diagnostic>, version: Option<i32>) {
        let params = PublishDiagnosticsParams { uri, diagnostics, version };
        self.send(Notification::new(told::PublishDiagnostics::METHOD.into(), params));
    }

    fn take_notice(
        &mut self,
        Notification { method, params }: Notification,
    ) -> serde_json::Result<()> {
        match method.as_str() {
            told::DidOpenTextDocument::METHOD => self.workspace.open(from_value(params)?),
            told::DidChangeTextDocument::METHOD => self.workspace.change(from_value(params)?),
            told::DidCloseTextDocument::METHOD => {
                let uri =
                    from_value::<lsp_types::DidCloseTextDocumentParams>(params)?.text_document.uri;
                self.workspace.close(&uri);
                self.publish(uri, Vec::new(), None);
            }
            told::DidSaveTextDocument::METHOD | told::DidChangeWatchedFiles::METHOD => {
                self.workspace.follow_disk()
            }
            _ => {}
        }
        Ok(())
    }

    fn answer(
        &mut self,
        Request { method, params, .. }: Request,
    ) -> Result<Value, (ErrorCode, String)> {
        fn read<T: serde::de::DeserializeOwned>(params: Value) -> Result<T, (ErrorCode, String)> {
            from_value(params).map_err(|why| (ErrorCode::InvalidParams, why.to_string()))
        }
        let (workspace, refused) = (&mut self.workspace, |why| (ErrorCode::RequestFailed, why));
        Ok(match method.as_str() {
            asked::Shutdown::METHOD => Value::Null,
            asked::Completion::METHOD => {
                json!(answers::complete(workspace, &read(params)?, self.has_snippets))
            }
            asked::HoverRequest::METHOD => json!(answers::hover(workspace, &read(params)?)),
            asked::GotoDefinition::METHOD => json!(answers::definition(workspace, &read(params)?)),
            asked::Formatting::METHOD => json!(answers::format(workspace, &read(params)?)),
            asked::PrepareRenameRequest::METHOD => {
                json!(rename::prepare(workspace, &read(params)?).map_err(refused)?)
            }
            asked::Rename::METHOD => {
                rename::everywhere(workspace, &read(params)?).map_err(refused)?
            }
            _ => return Err((ErrorCode::MethodNotFound, format!("`{method}` is not offered"))),
        })
    }
}
