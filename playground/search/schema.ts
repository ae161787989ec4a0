export interface Search {
  /** `delay` stands in for a slow source, so that there is time to break it mid-call. */
  find(text: string, delay: number): string[];
}
export interface App {
  apis: { search: Search };
}

export function searchIn(entries: string[]): { find(text: string, delay: number): Promise<string[]> } {
  return {
    async find(text, delay) {
      if (delay > 0) await new Promise((resolve) => setTimeout(resolve, delay));
      return entries.filter((entry) => entry.toLowerCase().includes(text.trim().toLowerCase()));
    },
  };
}
