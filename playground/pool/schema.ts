export const picture = { width: 960, height: 540, tileSize: 60 };

export interface App {
  apis: { painter: { paint(left: number, top: number): { pixels: ArrayBuffer; painter: string }; spin(): never } };
}
