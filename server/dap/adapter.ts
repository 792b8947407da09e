/** The debug adapter: takes an editor's requests one at a time, and answers each. */
import { DebugSession, Event, Response } from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { ApiError } from '../../protocol/api/errors.js';
import { checkArguments, type Request } from './request.js';
import { BREAKPOINT_REQUESTS } from './requests/breakpoints.js';
import { EXECUTION_REQUESTS } from './requests/execution.js';
import { LIFE_CYCLE_REQUESTS } from './requests/life-cycle.js';
import { MACHINE_REQUESTS } from './requests/machine.js';
import { STACK_REQUESTS } from './requests/stack.js';
import { VARIABLE_REQUESTS } from './requests/variables.js';
import { Session } from './session.js';

const REQUESTS = new Map<string, Request>(
  Object.entries({
    ...LIFE_CYCLE_REQUESTS,
    ...BREAKPOINT_REQUESTS,
    ...EXECUTION_REQUESTS,
    ...STACK_REQUESTS,
    ...VARIABLE_REQUESTS,
    ...MACHINE_REQUESTS,
  }),
);

export class Adapter extends DebugSession {
  onDisconnected = (): void => {};
  /** Settles once all that has come in so far has been dealt with. */
  idle = Promise.resolve();

  private readonly session = new Session(
    (name, body) => this.sendEvent(new Event(name, body)),
    (task) => this.inTurn(task),
  );

  /** Requests and the device's events take turns, so an event never overtakes the response that it follows. */
  private inTurn(task: () => void | Promise<void>): void {
    this.idle = this.idle.then(task).catch((error: Error) => this.complain(error.message));
  }

  complain(problem: string): void {
    this.session.print('stderr', `dm643x: ${problem}\n`);
  }

  receive(text: string): void {
    let message: Partial<DebugProtocol.Request> | null;
    try {
      message = JSON.parse(text) as typeof message;
    } catch (error) {
      return this.complain(`a message is not JSON: ${printable((error as Error).message)}`);
    }
    const isRequest = message?.type === 'request' && Number.isInteger(message.seq);
    if (isRequest || message?.type === 'response')
      this.handleMessage(message as DebugProtocol.Request);
    else this.complain(`a message is no request with a "seq": ${printable(text, 80)}`);
  }

  protected override dispatchRequest(request: DebugProtocol.Request): void {
    this.inTurn(async () => {
      const response: DebugProtocol.Response = new Response(request);
      const command = printable(typeof request.command === 'string' ? request.command : '', 80);
      response.command = command;
      try {
        const row = REQUESTS.get(command);
        if (!row) throw new UserError('usage', `there is no request named "${command}"`);
        const args = checkArguments(command, row.properties, request.arguments);
        response.body = await row.handle(this.session, args as never);
      } catch (error) {
        const { message, stack } = error as Error;
        const expected =
          error instanceof UserError || error instanceof ApiError || this.session.lost;
        if (!expected) process.stderr.write(`dm643x: internal error: ${stack}\n`);
        // The text goes in a variable, since an editor would replace any braces in the format.
        const showUser = command === 'launch' || command === 'attach';
        response.body = {
          error: { id: 1, format: '{_text}', variables: { _text: message }, showUser },
        };
        Object.assign(response, { success: false, message });
      }
      this.session.flush();
      this.sendResponse(response);
      if (command === 'disconnect') this.onDisconnected();
    });
  }
}
