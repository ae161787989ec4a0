export interface App {
  apis: { cart: { add(item: string): number; checkout(): string }; prices: { of(product: string): string } };
  topics: { theme: [name: 'light' | 'dark']; 'cart:changed': [items: string[]] };
  requests: { session: () => string };
}

export function applyTheme(name: string): void {
  document.documentElement.dataset.theme = name;
}
