// The user's own programs, in the browser's storage.

import { type Work, haveSameText, workFrom } from "./work";

export interface Draft {
  key: string;
  work: Work;
  savedAt: number;
}

const PREFIX = "imp-playground/draft/";
const OPEN_KEY = "imp-playground/open";

export class Drafts {
  /** The draft that edits go to, with what this tab last saw of it. */
  private current?: Draft;

  get currentKey(): string | undefined {
    return this.current?.key;
  }

  /** The newest first. */
  list(): Draft[] {
    try {
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
      return keys.flatMap(read).sort((a, b) => b.savedAt - a.savedAt);
    } catch {
      return [];
    }
  }

  /** The draft that this tab had before a reload, or else the newest. */
  latest(): Draft | undefined {
    const drafts = this.list();
    return drafts.find(({ key }) => key === sessionStorage.getItem(OPEN_KEY)) ?? drafts[0];
  }

  open(draft: Draft): void {
    this.current = draft;
    sessionStorage.setItem(OPEN_KEY, draft.key);
  }

  /** The next save starts a new draft. */
  close(): void {
    this.current = undefined;
  }

  /** Tells whether the browser took it. */
  save(work: Work): boolean {
    try {
      const isTyped = !this.current || !haveSameText(work, this.current.work);
      const unchanged = this.unchanged();
      // A choice from a menu must not bring back text that another tab has replaced.
      if (!isTyped && !unchanged && read(this.currentKey ?? "").length > 0) return true;
      // If another tab has typed in this draft, both versions are kept.
      const key = unchanged?.key ?? PREFIX + Math.random().toString(36).slice(2);
      const savedAt = !isTyped && unchanged ? unchanged.savedAt : Date.now();
      localStorage.setItem(key, JSON.stringify({ ...work, savedAt }));
      this.open({ key, work, savedAt });
      return true;
    } catch {
      return false;
    }
  }

  /** Tells whether it is gone. It stays if another tab has typed in it. */
  deleteCurrent(): boolean {
    const [key, unchanged] = [this.currentKey, this.unchanged()];
    if (unchanged) localStorage.removeItem(unchanged.key);
    this.close();
    return key === undefined || read(key).length === 0;
  }

  /** The current draft as it is stored, unless another tab has typed in it or deleted it. */
  private unchanged(): Draft | undefined {
    const { current } = this;
    // Reading converts some flags, so this tab's copy goes through the same.
    return (
      current && read(current.key).find(({ work }) => haveSameText(work, workFrom(current.work)))
    );
  }
}

function read(key: string): Draft[] {
  try {
    const stored = JSON.parse(localStorage.getItem(key) ?? "") as Record<string, unknown>;
    return [{ key, work: workFrom(stored), savedAt: Number(stored.savedAt) || 0 }];
  } catch {
    return [];
  }
}
