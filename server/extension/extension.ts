/** The VS Code extension's entry point. The adapter runs on the editor's own Node. */
import * as vscode from 'vscode';
import { completeConfiguration, configurationFor, TYPE } from './configuration.js';
import { Views } from './views.js';

/** What a command gets from the context menu of a variable or a watch. */
interface MenuItem {
  variable?: { evaluateName?: string };
  evaluateName?: string;
}

async function debugFile(given?: vscode.Uri): Promise<void> {
  // A binary file has a tab, but no text editor.
  const uri =
    given ??
    (vscode.window.tabGroups.activeTabGroup.activeTab?.input as { uri?: vscode.Uri } | undefined)
      ?.uri;
  if (uri)
    await vscode.debug.startDebugging(
      vscode.workspace.getWorkspaceFolder(uri),
      configurationFor(uri.fsPath),
    );
}

async function expressionToPlot(item?: MenuItem): Promise<string | undefined> {
  const editor = vscode.window.activeTextEditor;
  return (
    item?.variable?.evaluateName ??
    item?.evaluateName ??
    vscode.window.showInputBox({
      prompt: 'An array, a pointer or an address',
      value: editor?.document.getText(editor.selection),
    })
  );
}

export function activate(context: vscode.ExtensionContext): void {
  const views = new Views(context.extensionUri);
  const send = (command: string) => (): unknown =>
    vscode.debug.activeDebugSession?.customRequest(command, {});
  const commands = {
    debug: debugFile,
    plot: async (item?: MenuItem) => {
      const expression = await expressionToPlot(item);
      if (expression) views.open(expression, expression);
    },
    bios: () => views.open('DSP/BIOS'),
    stepBackIn: send('stepBackIn'),
    stepBackOut: send('stepBackOut'),
  };
  context.subscriptions.push(
    ...Object.entries(commands).map(([name, run]) =>
      vscode.commands.registerCommand(`${TYPE}.${name}`, run),
    ),
    vscode.debug.registerDebugAdapterDescriptorFactory(TYPE, {
      createDebugAdapterDescriptor: () =>
        new vscode.DebugAdapterExecutable(
          process.execPath,
          [context.asAbsolutePath('dist/bundle/adapter.js')],
          { env: { ELECTRON_RUN_AS_NODE: '1' } },
        ),
    }),
    vscode.debug.registerDebugConfigurationProvider(TYPE, {
      resolveDebugConfiguration: (folder, given) =>
        completeConfiguration(folder, given, context.asAbsolutePath('svd')),
    }),
    vscode.debug.registerDebugAdapterTrackerFactory(TYPE, {
      createDebugAdapterTracker: () => ({
        onDidSendMessage: ({ event }: { event?: string }) =>
          (event === 'stopped' || event === 'invalidated') && views.refresh(),
      }),
    }),
    vscode.debug.onDidChangeActiveStackItem(() => views.refresh()),
  );
}
