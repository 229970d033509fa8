// Starts `imp lsp`, which does all the work.

import { type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
/** Each start waits for the one before, so that no server is left running. */
let started = Promise.resolve();

async function start(): Promise<void> {
  await deactivate();
  const command = workspace.getConfiguration("imp").get("path", "imp");
  const args = workspace.getConfiguration("imp").get<boolean>("alarms", false) ? ["lsp", "--alarms"] : ["lsp"];
  client = new LanguageClient("imp", "IMP", { command, args }, { documentSelector: ["imp"] });
  try {
    await client.start();
  } catch {
    const advice = "Install the IMP toolchain, or say where it is in the setting imp.path.";
    void window.showErrorMessage(`Could not start "${command} lsp". ${advice}`);
  }
}

export function activate(context: ExtensionContext): Promise<void> {
  const watcher = workspace.onDidChangeConfiguration((change) => {
    if (change.affectsConfiguration("imp")) started = started.then(start);
  });
  context.subscriptions.push(watcher);
  return (started = start());
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) await client.stop();
}
