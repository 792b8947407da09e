/** Opens the page's views of a buffer and of DSP/BIOS in the editor, and carries their calls to the adapter. */
import * as vscode from 'vscode';
import { TYPE } from './configuration.js';

interface Call {
  id: number;
  method: string;
  params?: object;
}

const escaped = (text: string): string =>
  text.replace(/[&<>"]/g, (each) => `&#${each.charCodeAt(0)};`);

/** Calls and their answers are the API's own, so the views cannot tell this from a WebSocket. */
async function answer({ id, method, params }: Call): Promise<object> {
  const { activeDebugSession: session, activeStackItem: item } = vscode.debug;
  const frameId = item instanceof vscode.DebugStackFrame ? item.frameId : undefined;
  try {
    if (method === 'events.subscribe') return { id, result: {} };
    if (session?.type !== TYPE) throw new Error('No program is being debugged.');
    return {
      id,
      result: (await session.customRequest('dm643x/read', { method, params, frameId })) as object,
    };
  } catch (error) {
    return { id, error: { message: (error as Error).message, data: { kind: 'bad-state' } } };
  }
}

export class Views {
  private readonly webviews = new Set<vscode.Webview>();

  constructor(private readonly root: vscode.Uri) {}

  /** Without an expression, it is the view of DSP/BIOS. */
  open(title: string, expression?: string): void {
    const folder = vscode.Uri.joinPath(this.root, 'dist/web');
    const panel = vscode.window.createWebviewPanel(
      `${TYPE}.view`,
      title,
      { viewColumn: vscode.ViewColumn.Two, preserveFocus: true },
      { enableScripts: true, retainContextWhenHidden: true, localResourceRoots: [folder] },
    );
    const { webview } = panel;
    const url = (name: string): string =>
      escaped(webview.asWebviewUri(vscode.Uri.joinPath(folder, name)).toString());
    webview.html = `<!doctype html>
      <html lang="en">
      <head>
      <meta charset="utf-8">
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${webview.cspSource}; style-src ${webview.cspSource}">
      <link rel="stylesheet" href="${url('webview.css')}">
      </head>
      <body>
      <div id="view"${expression === undefined ? '' : ` data-expression="${escaped(expression)}"`}></div>
      <script src="${url('webview.js')}"></script>
      </body>
      </html>`;
    webview.onDidReceiveMessage(async (text: string) => {
      const reply = await answer(JSON.parse(text) as Call);
      if (this.webviews.has(webview)) await webview.postMessage(JSON.stringify(reply));
    });
    this.webviews.add(webview);
    panel.onDidDispose(() => this.webviews.delete(webview));
  }

  refresh(): void {
    for (const webview of this.webviews)
      void webview.postMessage(JSON.stringify({ method: 'stop' }));
  }
}
