/** A typed event source. */

/** `Events` maps each event's name to what its listeners receive. */
export class Emitter<Events> {
  /** A list is replaced and never changed, so that listeners may come and go during an event. */
  private readonly listeners: { [Name in keyof Events]?: ((event: Events[Name]) => void)[] } = {};

  /** Returns a function that removes the listener. */
  on<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void): () => void {
    const { listeners } = this;
    if (!listeners[name]?.includes(listener))
      listeners[name] = [...(listeners[name] ?? []), listener];
    return () => void (listeners[name] = listeners[name]?.filter((each) => each !== listener));
  }

  emit<Name extends keyof Events>(name: Name, event: Events[Name]): void {
    const listeners = this.listeners[name];
    for (let i = 0; listeners && i < listeners.length; i++) listeners[i](event);
  }
}
