/** Serves the API on a WebSocket. */
import type { WebSocket } from 'ws';
import type { Connection } from '../../protocol/api/connection.js';
import type { Notify } from '../../protocol/api/service.js';

/**
 * Handles one message at a time, and only once the last reply has been sent. So TCP holds back a
 * client that sends without reading, and its messages do not fill the server's memory.
 */
export function serveSocket(
  socket: WebSocket,
  open: (notify: Notify) => Promise<Connection>,
): void {
  const send = (text: string | undefined): Promise<void> =>
    new Promise((resolve) => (text === undefined ? resolve() : socket.send(text, () => resolve())));
  const opened = open((messages) => {
    const last = messages.pop();
    for (const message of messages) socket.send(message);
    return send(last);
  });

  let replied = Promise.resolve();
  const reply = (text: string | undefined): void => {
    if (text !== undefined) replied = send(text);
  };

  const queue: Buffer[] = [];
  let working: Promise<void> | undefined;
  async function work(): Promise<void> {
    const connection = await opened;
    for (let message; (message = queue.shift());) {
      await replied;
      const answer = await connection.answer(message.toString());
      if ('now' in answer) reply(answer.now);
      else void answer.later.then(reply);
    }
    working = undefined;
    socket.resume();
  }

  socket.on('message', (message: Buffer) => {
    queue.push(message);
    if (working) socket.pause();
    else working = work();
  });
  socket.on('close', () => void opened.then((connection) => connection.leave(working)));
}
