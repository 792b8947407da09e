// The two manifests of the VS Code extension. Its launch options come from the adapter's own schemas.
import { ATTACH, LAUNCH } from '#server/dap/launch-options';
import { version } from '#server/manifest';

const NAME = 'dm643x';
const DESCRIPTION = 'Debug TI TMS320DM643x firmware on a virtual chip, forwards and backwards';
const ENGINE = '^1.90.0';
const IS_PROGRAM = 'resourceExtname =~ /^\\.(out|elf|x64p)$/i';
const IN_SESSION = `inDebugMode && debugType == ${NAME}`;

const command = (name, title, enablement) => ({
  command: `${NAME}.${name}`,
  title,
  category: NAME,
  enablement,
});
const item = (name, when, group) => [{ command: `${NAME}.${name}`, when, group }];
const path = (description) => ({ type: 'string', description });

const launch = {
  type: NAME,
  request: 'launch',
  name: 'Debug on a DM6437',
  program: '${workspaceFolder}/Debug/app.out',
  runToMain: true,
};
const attach = {
  type: NAME,
  request: 'attach',
  name: 'Attach to a device',
  url: 'ws://127.0.0.1:6437/ws',
};
const snippet = (body) => ({
  label: `${NAME}: ${body.name}`,
  body: { ...body, ...(body.program && { program: `^"\\${body.program}"` }) },
});
const viewers = {
  svdPath: path('For the Peripheral Viewer extension. It is filled in if left out.'),
  definitionPath: path('For the Peripheral Inspector extension. It is filled in if left out.'),
};

export const manifest = {
  name: NAME,
  displayName: NAME,
  publisher: NAME,
  description: DESCRIPTION,
  version,
  engines: { vscode: ENGINE },
  categories: ['Debuggers'],
  extensionKind: ['workspace'],
  main: './dist/bundle/extension.js',
  activationEvents: [`onDebugResolve:${NAME}`],
  contributes: {
    // Editors know no C6000 assembly, and allow a breakpoint only in a language that they know.
    languages: [
      {
        id: 'c6000',
        aliases: ['C6000 assembly'],
        extensions: ['.asm', '.sa', '.s62', '.s64p', '.s'],
      },
    ],
    breakpoints: ['c', 'cpp', 'c6000'].map((language) => ({ language })),
    debuggers: [
      {
        type: NAME,
        label: 'Virtual DM643x',
        languages: ['c', 'cpp', 'c6000'],
        configurationAttributes: {
          launch: { properties: { ...LAUNCH, ...viewers } },
          attach: { properties: { ...ATTACH, ...viewers } },
        },
        initialConfigurations: [launch],
        configurationSnippets: [launch, attach].map(snippet),
      },
    ],
    commands: [
      command('debug', 'Debug on a Virtual DM643x'),
      command('plot', 'Plot Buffer', IN_SESSION),
      command('bios', 'Show DSP/BIOS', IN_SESSION),
      command('stepBackIn', 'Step Back Into', IN_SESSION),
      command('stepBackOut', 'Step Back Out', IN_SESSION),
    ],
    keybindings: [{ command: `${NAME}.debug`, key: 'f5', when: `${IS_PROGRAM} && !inDebugMode` }],
    menus: {
      commandPalette: item('debug', IS_PROGRAM),
      'explorer/context': item('debug', IS_PROGRAM, 'navigation'),
      'debug/variables/context': item('plot', IN_SESSION, '1_view'),
      'debug/watch/context': item('plot', IN_SESSION, '1_view'),
    },
  },
};

export const packageFiles = {
  'extension.vsixmanifest': `<?xml version="1.0" encoding="utf-8"?>
<PackageManifest Version="2.0.0" xmlns="http://schemas.microsoft.com/developer/vsx-schema/2011">
  <Metadata>
    <Identity Language="en-US" Id="${NAME}" Version="${version}" Publisher="${NAME}"/>
    <DisplayName>${NAME}</DisplayName>
    <Description xml:space="preserve">${DESCRIPTION}</Description>
    <Properties>
      <Property Id="Microsoft.VisualStudio.Code.Engine" Value="${ENGINE}"/>
    </Properties>
  </Metadata>
  <Installation><InstallationTarget Id="Microsoft.VisualStudio.Code"/></Installation>
  <Dependencies/>
  <Assets>
    <Asset Type="Microsoft.VisualStudio.Code.Manifest" Path="extension/package.json" Addressable="true"/>
    <Asset Type="Microsoft.VisualStudio.Services.Content.Details" Path="extension/README.md" Addressable="true"/>
  </Assets>
</PackageManifest>
`,
  '[Content_Types].xml': `<?xml version="1.0" encoding="utf-8"?>
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
${Object.entries({
  json: 'application/json',
  js: 'text/javascript',
  css: 'text/css',
  md: 'text/markdown',
  txt: 'text/plain',
  svd: 'text/xml',
  vsixmanifest: 'text/xml',
})
  .map(([extension, type]) => `  <Default Extension=".${extension}" ContentType="${type}"/>`)
  .join('\n')}
</Types>
`,
};
